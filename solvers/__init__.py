"""The solvers, and `solve` and `bound` with the validator's word on each design."""
