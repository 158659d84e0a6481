"""Studies: their config, the jobs that they come to, and the files that those write."""
