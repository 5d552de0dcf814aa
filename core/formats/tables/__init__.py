"""Designs and price lists as tables."""
