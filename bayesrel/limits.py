"""Sizes past which input is refused at once. docs/data.md lists them."""

ROWS = 10_000_000
CELLS = 100_000_000
FILE_BYTES = 1_000_000_000
UNPACKED_BYTES = 1_000_000_000
DRAWS = 1_000_000
ANSWER_CELLS = 200_000_000  # draws x times in one estimate
POINTWISE_UNITS = 10_000  # above this, idata leaves out the pointwise log-likelihood
TOML_BYTES = 5_000_000
NESTING = 50
STAGES = 1000
UNITS = 5000
PATHS = 100_000
PATH_BLOCKS = 300
DIAGRAM_NODES = 6_000_000  # made while one decision diagram is built
TREE_BYTES = 20_000_000
TREE_ELEMENTS = 300_000
TREE_NESTING = 100  # of XML elements, and of an expression with its parameters written out
TREE_DEPTH = 1000  # named gates, one below the other
TREE_TERMS = 5000  # in one expression
TREE_GROUP = 100  # members of a common-cause group
CUT_SET_STEPS = 5_000_000
SWEEP_FITS = 100_000
COEFFICIENTS = 50
GROUPS = 5000  # levels of one (1 | lot)
READINGS = 200_000  # of one degradation analysis
