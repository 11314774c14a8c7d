# Marine radar: no Doppler, scans seconds apart, kilometres of range.
/**:
  ros__parameters:
    window:
      length: 0.0
    tracker:
      motion: {noise: 0.1, survival: 0.99}
      rate: {mean: 2.0, strength: 1.0, retention: 0.97}
      shape: {along: 6.0, across: 6.0, vertical: 3.0, bearing_noise: 0.005, retention: 0.98}
      birth: {tile: 40.0, least_points: 0.5, density: 1.0e-6, probability: 0.9, speed: 4.0, separation: 6.0}
      clutter: {cell: 150.0, memory: 60.0, present_share: 0.05, floor: 1.0e-7}
    moving:
      min_speed: 1.0
      checks: false
      hold: 0.0
      body: {gap: 10.0, width: 15.0, length: 300.0}
