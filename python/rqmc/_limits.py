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
SEQUENCE_ENTRIES = 2**20
MATRIX_ENTRIES = 2**24
NET_DIGITS = 2**25
LEVY_STEP_LENGTHS = 1024
CONTROL_DIMENSIONS = 8192
PCA_STEPS = 4096  # as the core's `step_limit`
SURFACE_BYTES = 2**23
SURFACE_CELLS = 2**20
STORED_CONTAINERS = 2**20  # lists and objects in the JSON of a result
