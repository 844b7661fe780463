"""A world that obeys commands and emits events."""
