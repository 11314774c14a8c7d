# At sea: vessels, seen without Doppler, seconds apart and kilometres away.
/**:
  ros__parameters:
    window:
      length: 0.0
    tracker:
      step: 0.0
      gate: 5.0
      sensor: {first_range_noise: 8.0, first_bearing_noise: 0.005, first_points: 1.5,
               coarsest_range_noise: 5.0, free_range: 320.0}
      motion: {lanes: false, noise: 0.0001, acceleration: 0.6, manoeuvre: 12.0, own_bend: 80.0, survival: 0.997}
      rate: {strength: 4.0, retention: 0.97}
      shape: {along: 3.0, across: 2.0, vertical: 3.0, strength: 15.0, retention: 0.85}
      birth: {tile: 40.0, least_points: 0.5, density: 5.0e-9, probability: 0.9, speed: 5.0, separation: 6.0}
      clutter: {cell: 200.0, memory: 30.0, present_share: 0.7, floor: 1.0e-7}
      existence: {prune: 0.0005, report: 0.9, withdraw: 0.2, hidden: 30.0, halted: 600.0}
    moving:
      world: sea
      report: 0.5
      confirm: 3
      hold: 0.0
      min_speed: 1.0
      checks: false
      body: {gap: 10.0, speed: 1.0, width: 15.0, length: 300.0}
    risk: {cpa: 370.0, tcpa: 600.0}
