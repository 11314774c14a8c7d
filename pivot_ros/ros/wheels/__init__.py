"""All that exists only because ROS came from pip."""
