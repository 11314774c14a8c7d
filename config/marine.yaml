# Marine radar: no Doppler, scans seconds apart, kilometres of range.
/**:
  ros__parameters:
    window:
      length: 0.0
    tracker:
      motion: {noise: 0.03, survival: 0.99}
      rate: {mean: 1.5, strength: 8.0, retention: 0.97}
      shape: {along: 4.0, across: 4.0, vertical: 3.0, bearing_noise: 0.003, strength: 30.0, retention: 0.98}
      birth: {tile: 40.0, least_points: 0.5, density: 1.0e-7, probability: 0.9, speed: 3.0, separation: 6.0}
      clutter: {cell: 200.0, memory: 60.0, present_share: 0.2, floor: 1.0e-7}
      existence: {prune: 0.001, report: 0.9, withdraw: 0.2}
    moving:
      min_speed: 1.0
      significance: 2.0
      confirm: 5
      checks: false
      reunite: 30.0
      body: {gap: 10.0, speed: 1.0, width: 15.0, length: 300.0}
