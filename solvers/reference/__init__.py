"""The baselines: the papers' solvers, their tuned siblings, and three standard methods."""
