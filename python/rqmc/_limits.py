"""The sizes past which a call is refused. `docs/limits.md` lists them."""

POINTS = 2**32
STEPS = 131_072  # as `rqmc::max_steps`
DIMENSIONS = 131_072
ASSETS = 512
DEPTH = 16_384
REPLICATES = 65_536
THREADS = 1024
ARRAY_BYTES = 2**31
WORKSPACE_BYTES = 2**30
PRODUCTS = 100_000
ESTIMATES = 2**24  # replicates times outputs
ENTRIES = {1: 2**20, 2: 2**24}  # of a sequence and of a matrix given as an argument
LEVY_STEP_LENGTHS = 1024
CONTROL_DIMENSIONS = 8192
