"""Stores results, checks them again, and takes submissions."""
