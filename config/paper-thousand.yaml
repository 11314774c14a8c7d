# The paper's scene of a thousand objects, whose rate and shape are known.
/**:
  ros__parameters:
    window:
      length: 0.0
    tracker:
      step: 0.0
      sensor: {densest: 0}
      motion: {noise: 25.0, acceleration: 0.0, survival: 0.98}
      detection: 0.95
      learn: true
      rate: {mean: 5.0, known: true}
      shape: {along: 7.07, across: 7.07, vertical: 7.07, range_noise: 0.0, bearing_noise: 0.0, largest: 0.0, known: true}
      birth: {isolation: 0.0, tile: 30.0, least_points: 0.5, still_points: 0.5, density: 1.0e-6, probability: 0.5, speed: 20.0, separation: 7.0}
      clutter: {cell: 0.0, memory: 10.0, present_share: 0.0, floor: 1.0e-8, height: 1000.0}
      existence: {prune: 0.01, report: 0.5, withdraw: 0.5, hidden: 0.0}
    moving:
      world: any
      report: 0.5
      hold: 0.0
      checks: false
      body: {gap: 0.0}
    risk: {cpa: 0.0}
