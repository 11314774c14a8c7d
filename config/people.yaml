# Short-range millimetre-wave radar among people.
/**:
  ros__parameters:
    tracker:
      motion: {noise: 1.0}
      rate: {mean: 50.0, strength: 0.5}
      shape: {along: 0.25, across: 0.25, vertical: 0.45, bearing_noise: 0.03, strength: 30.0}
      doppler: {noise: 0.4, outlier_share: 0.3, outlier_noise: 1.0}
      birth: {tile: 1.2, least_points: 5.0, still_points: 5.0, speed: 1.5, still_speed: 0.3, separation: 0.4}
      clutter: {cell: 3.0, floor: 0.1, doppler_span: 8.0, still_noise: 0.08}
    moving:
      min_speed: 0.3
      points: 30.0
      confirm: 2
      hold: 0.0
      body: {gap: 0.2, speed: 0.2, limb_speed: 3.0, width: 0.6, length: 1.5}
