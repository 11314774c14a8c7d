"""The lifecycle node and the player. The only package that imports rclpy."""
