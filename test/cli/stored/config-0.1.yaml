/**:
  ros__parameters:
    autostart: false
    window: {length: 0.1, max_wait: 0.2}
    clock: {source: stamp, max_gap: 5.0}
    frames: {fixed: odom, vehicle: chassis, ego_from_doppler: false, max_extrapolation: 0.2, max_jump: 1.0}
    limits: {cloud_points: 1000, window_points: 5000, coordinate: 10000.0}
    tracker: {backend: numpy, dimensions: 3, max_objects: 100}
    moving: {min_speed: 1.0}
    radar: {doppler_field: speed, doppler_sign: -1, doppler_scale: 0.5, compensation: raw}
    radars:
      rear:
        topic: /rear/points
        unambiguous_speed: 4.0
        mount: [-1.0, 0.0, 0.5, 0.0, 0.0, 3.14]
