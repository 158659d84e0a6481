"""The mathematics: plain functions from a model to a dataset. They touch no file."""
