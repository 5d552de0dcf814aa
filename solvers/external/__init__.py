"""Solvers in other languages: a program that writes designs and reads their costs."""
