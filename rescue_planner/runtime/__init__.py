"""Runs a mission in real time, with its journal, planning threads and timers, and with no ROS."""
