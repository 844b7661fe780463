"""Routes whose visits are worth less the later they are, as with uncertain deadlines."""
