"""What a console is attached to: a live mission, a simulated one, or a journal."""
