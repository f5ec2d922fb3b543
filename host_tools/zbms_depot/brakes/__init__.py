"""Brake engineering: the formulas, apart from files and command lines."""
