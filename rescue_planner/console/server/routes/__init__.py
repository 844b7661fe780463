"""The addresses of the console, in one module for each kind of user."""
