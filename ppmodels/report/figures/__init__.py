"""Each figure is a function from datasets to a Matplotlib figure."""
