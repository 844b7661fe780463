"""When a robot that is out of radio range comes back, and when the base should worry."""
