"""Numerical schemes, each derived from a model as a symbolic step."""
