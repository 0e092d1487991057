"""How a price is estimated: points, constructions, smoothing and variance reduction."""
