"""The node that stands in for a person detector."""
