"""The sizes past which a call is refused. `docs/limits.md` lists them."""

POINTS = 2**32
STEPS = 131_072  # as `rqmc::max_steps`
DIMENSIONS = 131_072
ASSETS = 512
REPLICATES = 65_536
THREADS = 1024
ARRAY_BYTES = 2**31
WORKSPACE_BYTES = 2**30
PRODUCTS = 100_000
