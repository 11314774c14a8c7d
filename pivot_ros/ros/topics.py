"""The type of each topic that the node publishes under its own name."""

OUTPUT_TYPES = {
    "objects": "pivot_ros/msg/TrackedObjectArray",
    "markers": "visualization_msgs/msg/MarkerArray",
    "points": "sensor_msgs/msg/PointCloud2",
    "video": "sensor_msgs/msg/PointCloud2",
    "land": "sensor_msgs/msg/PointCloud2",
    "risks": "pivot_ros/msg/CollisionRiskArray",
    "nmea": "std_msgs/msg/String",
    "obstacles": "sensor_msgs/msg/PointCloud2",
    "obstacle_list": "pivot_ros/msg/ObstacleArray",
    "zones": "pivot_ros/msg/ZoneStateArray",
    "occupancy": "nav_msgs/msg/OccupancyGrid",
    "radar_tracks": "radar_msgs/msg/RadarTracks",
    "detections": "vision_msgs/msg/Detection3DArray",
    "autoware_objects": "autoware_perception_msgs/msg/TrackedObjects",
}
