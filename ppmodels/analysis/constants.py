"""Defaults and codes that several layers share. Importing them costs nothing."""

STEP_SIZES = (0.01, 0.1, 1.0)
SAMPLES = 2001  # stored for each trajectory
TOLERANCE = 0.01  # the relative error that counts as accurate
ITERATIONS = 10_000  # for each step size of an orbit diagram
BASIN_POINTS = 200  # starts along each side

FORMAT_VERSION = 1
ABSENT = -1  # the flag for padding, and for a question that has no answer there

# The fate of a start is the position of an equilibrium, or one of these.
OTHER_ATTRACTOR, DIVERGED, UNDECIDED = -1, -2, -3
FATES = {OTHER_ATTRACTOR: "other attractor", DIVERGED: "diverged", UNDECIDED: "undecided"}
