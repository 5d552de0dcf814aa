"""The reference solver, whose heads come with a proved error bound."""
