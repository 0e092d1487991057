"""Implied volatility surfaces, their files, and the report of a fit."""
