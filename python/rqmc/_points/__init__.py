"""Point sets: pure functions of (seed, replicate, index, dimension)."""
