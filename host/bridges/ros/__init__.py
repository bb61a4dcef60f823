"""ROS 2 with no ROS installed: the same messages go out over DDS and into an MCAP bag."""
