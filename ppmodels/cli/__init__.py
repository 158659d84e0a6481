"""The ppmodels command."""
