"""Solvers for cost against network resilience."""
