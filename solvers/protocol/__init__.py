"""What a solver is given, when it is stopped, and what it leaves behind."""
