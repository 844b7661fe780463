"""The `rescue-planner` command."""
