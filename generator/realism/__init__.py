"""Measures a network, sets it beside real ones, and reduces it to the statistics of a recipe."""
