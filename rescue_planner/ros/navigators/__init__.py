"""What moves a robot for the agent node: Nav2, or an autopilot."""
