"""Defaults that the config and the functions share. Importing them costs nothing."""

STEP_SIZES = (0.01, 0.1, 1.0)
SAMPLES = 2001  # stored for each trajectory
TOLERANCE = 0.01  # the relative error that counts as accurate
ITERATIONS = 10_000  # for each step size of an orbit diagram
BASIN_POINTS = 200  # starts along each side
