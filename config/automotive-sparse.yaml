# Road radars that send a few clustered returns per object, such as the Continental ARS408.
/**:
  ros__parameters:
    tracker:
      motion: {noise: 0.5}
      rate: {mean: 3.0}
      shape: {walking: 0.25}
      birth: {least_points: 0.9, still_points: 6.0}
      clutter: {still_noise: 0.08}
    moving:
      min_speed: 0.4
      significance: 1.5
      confirm: 4
      points: 1.0
      reach: 60.0
      echoes: 0.25
      hold: 0.0
      body: {gap: 2.5, speed: 1.8}
