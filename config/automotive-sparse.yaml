# Road radars that send a few clustered returns per object, such as the Continental ARS408.
/**:
  ros__parameters:
    tracker:
      rate: {mean: 3.0}
      birth: {least_points: 0.9}
    moving:
      points: 2.0
      hold: 0.0
