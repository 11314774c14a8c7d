# Road radars with Doppler and a hundred or more points a scan. These are the built-in defaults.
/**:
  ros__parameters:
    window:
      length: 0.25
