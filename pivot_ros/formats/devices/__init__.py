"""What radars send without a ROS driver, from a log or from the device itself."""
