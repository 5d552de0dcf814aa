"""Errors, arrays, text, units and safe files."""
