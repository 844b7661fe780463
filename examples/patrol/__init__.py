"""A worked example of a planner, which sends agents to look at a list of posts."""
