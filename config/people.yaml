# Indoors: people, a few metres from a millimetre-wave radar.
/**:
  ros__parameters:
    tracker:
      sensor: {first_range_noise: 0.08, first_bearing_noise: 0.03, first_doppler_noise: 0.35, first_points: 12.0,
               coarsest_range_noise: 0.15, free_range: 9.6}
      motion: {lanes: false, noise: 0.1, acceleration: 2.0, manoeuvre: 1.0, own_bend: 2.4}
      shape: {along: 0.17, across: 0.17, vertical: 0.45, strength: 30.0}
      doppler: {outlier_share: 0.2, outlier_noise: 1.0, folded_share: 0.0}
      birth: {tile: 1.2, density: 1.0e-4, speed: 1.0, still_speed: 0.3, separation: 0.3}
      clutter: {cell: 3.0, floor: 0.02, doppler_span: 8.0}
    moving:
      world: room
      report: 0.85
      hold: 5.0
      min_speed: 0.3
      body: {gap: 0.2, speed: 0.2, limb_speed: 3.0, width: 0.6, length: 1.5}
    risk: {cpa: 0.5, tcpa: 2.0}
