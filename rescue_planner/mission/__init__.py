"""What is known, and what to do about each event. It has no clock, thread, file or ROS."""
