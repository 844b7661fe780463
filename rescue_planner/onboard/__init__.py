"""What runs on each robot: following a route, and keeping news until it is delivered."""
