"""What the operator and the teams see, as tables for the browser to draw."""
