"""The search on Gaussian processes, for small budgets and for requirements."""
