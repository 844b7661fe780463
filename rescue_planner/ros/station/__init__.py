"""The node that plans on board a robot, in a mission that has a radio."""
