"""Networks, rules, problems and designs: immutable, and in SI units."""
