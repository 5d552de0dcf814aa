"""Ranks checked results, and prints the ranking."""
