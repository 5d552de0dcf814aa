"""Simulates a design, by our own solver or by EPANET, and holds it against the limits."""
