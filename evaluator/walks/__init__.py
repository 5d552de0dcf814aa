"""The kernel that moves from one design to a neighbour."""
