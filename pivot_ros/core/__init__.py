"""The PiVoT method: arrays in, arrays out. No ROS, files, threads or clocks of its own."""
