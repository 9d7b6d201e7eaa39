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
SWEEP_FITS = 100_000
COEFFICIENTS = 50
GROUPS = 5000  # levels of one (1 | lot)
