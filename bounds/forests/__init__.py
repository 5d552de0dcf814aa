"""Exact sizing and bounds where the demands fix every flow."""
