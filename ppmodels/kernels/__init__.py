"""Symbolic programs as running code: NumPy, ball arithmetic and compiled loops."""
