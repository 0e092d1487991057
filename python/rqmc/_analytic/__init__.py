"""Closed forms and one-dimensional integrals."""
