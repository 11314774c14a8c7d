# The paper's scenes DS1 to DS6. Neither the clutter rate nor the detection probability is given.
/**:
  ros__parameters:
    window:
      length: 0.0
    tracker:
      motion: {noise: 25.0, survival: 0.98}
      detection: {probability: 0.95, learn: true}
      rate: {mean: 8.0, strength: 4.0, retention: 0.97}
      shape: {along: 20.0, across: 20.0, vertical: 20.0, bearing_noise: 0.0, strength: 4.0, retention: 0.97}
      birth: {tile: 80.0, least_points: 1.5, density: 1.0e-7, probability: 0.5, speed: 20.0, separation: 20.0}
      clutter: {cell: 0.0, memory: 10.0, present_share: 0.0, floor: 1.0e-8, height: 1000.0}
      existence: {prune: 0.01, report: 0.5, withdraw: 0.5}
