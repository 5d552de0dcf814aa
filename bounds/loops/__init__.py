"""Bounds on looped networks: a Lagrangian relaxation, and branching."""
