"""Flies multirotors that run PX4 or ArduPilot. Talking to one needs the `mavlink` extra."""
