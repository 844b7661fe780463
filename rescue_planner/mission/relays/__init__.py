"""Radio relays: where they lie, what they cover, and where the next should be dropped."""
