"""Between ROS messages and the pipeline's types, for rclpy and bags alike."""
