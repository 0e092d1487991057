"""Puts a model's paths in place of a payoff's leaves."""
