"""Who can reach the console, and what each token may do."""
