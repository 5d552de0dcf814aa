"""The kernel that solves many designs side by side."""
