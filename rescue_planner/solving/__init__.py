"""What the solvers share: compiled kernels, random numbers, budgets and threads."""
