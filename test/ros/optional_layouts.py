"""The layouts of the optional message packages, which are built where those are not installed."""

RADAR_MSGS = {
    "RadarReturn": [
        f"float32 {name}" for name in ("range", "azimuth", "elevation", "doppler_velocity", "amplitude")
    ],
    "RadarScan": ["std_msgs/Header header", "RadarReturn[] returns"],
    "RadarTrack": [
        "unique_identifier_msgs/UUID uuid",
        "geometry_msgs/Point position",
        *(f"geometry_msgs/Vector3 {name}" for name in ("velocity", "acceleration", "size")),
        "uint16 classification",
        *(f"float32[6] {name}_covariance" for name in ("position", "velocity", "acceleration", "size")),
    ],
    "RadarTracks": ["std_msgs/Header header", "RadarTrack[] tracks"],
}
VISION_MSGS = {
    "ObjectHypothesis": ["string class_id", "float64 score"],
    "ObjectHypothesisWithPose": ["ObjectHypothesis hypothesis", "geometry_msgs/PoseWithCovariance pose"],
    "BoundingBox3D": ["geometry_msgs/Pose center", "geometry_msgs/Vector3 size"],
    "Detection3D": [
        "std_msgs/Header header",
        "ObjectHypothesisWithPose[] results",
        "BoundingBox3D bbox",
        "string id",
    ],
    "Detection3DArray": ["std_msgs/Header header", "Detection3D[] detections"],
}
AUTOWARE_PERCEPTION_MSGS = {
    "ObjectClassification": ["uint8 label", "float32 probability"],
    "Shape": ["uint8 type", "geometry_msgs/Polygon footprint", "geometry_msgs/Vector3 dimensions"],
    "TrackedObjectKinematics": [
        "geometry_msgs/PoseWithCovariance pose_with_covariance",
        "geometry_msgs/TwistWithCovariance twist_with_covariance",
        "geometry_msgs/AccelWithCovariance acceleration_with_covariance",
        "uint8 orientation_availability",
        "bool is_stationary",
    ],
    "TrackedObject": [
        "unique_identifier_msgs/UUID object_id",
        "float32 existence_probability",
        "ObjectClassification[] classification",
        "TrackedObjectKinematics kinematics",
        "Shape shape",
    ],
    "TrackedObjects": ["std_msgs/Header header", "TrackedObject[] objects"],
}
