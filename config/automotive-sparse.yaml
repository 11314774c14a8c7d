# Roads, seen by radars that send a few clustered returns per object, such as the Continental ARS408.
/**:
  ros__parameters:
    tracker:
      merge: false
      sensor: {first_points: 3.0}
      motion: {noise: 0.15, acceleration: 2.2}
      shape: {strength: 20.0}
      birth: {least_points: 0.9, still_points: 1.5, isolation: 0.0, split: 0.0, density: 3.0e-4}
      clutter: {present_share: 0.2}
      existence: {prune: 0.005}
    moving:
      min_speed: 0.4
      report: 0.6
      hold: 0.0
      body: {gap: 2.5, speed: 1.8}
