"""The version of the package. A new one makes the workflow recompute."""

__version__ = "0.1.0"
