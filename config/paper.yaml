# The paper's scenes DS1 to DS6. Neither the clutter rate nor the detection probability is given.
/**:
  ros__parameters:
    window:
      length: 0.0
    tracker:
      step: 0.0
      sensor: {densest: 0}
      detection: 0.95
      learn: true
      motion: {noise: 25.0, acceleration: 0.0, survival: 0.98}
      rate: {mean: 7.0, strength: 20.0, retention: 0.97}
      shape: {along: 20.0, across: 20.0, vertical: 20.0, range_noise: 0.0, bearing_noise: 0.0, strength: 8.0, retention: 0.98, largest: 0.0, round: true}
      birth: {isolation: 0.0, tile: 60.0, least_points: 1.5, still_points: 1.5, density: 1.0e-7, speed: 16.0, separation: 0.0, least_mass: 1.5}
      clutter: {cell: 0.0, memory: 10.0, present_share: 0.0, floor: 1.0e-8, height: 1000.0}
      existence: {prune: 0.01, report: 0.6, withdraw: 0.6, hidden: 0.0}
    moving:
      world: any
      report: 0.5
      hold: 0.0
      checks: false
      body: {gap: 0.0}
    risk: {cpa: 0.0}
