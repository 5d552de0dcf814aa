"""EPANET's network files."""
