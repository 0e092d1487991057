"""Multilevel Monte Carlo: E P_L = E P_0 + the sum of E (P_l - P_(l-1)), each on its own points.

The sum telescopes only if a level's coarse payoff has the mean of the fine payoff of the level
below. Every treatment here keeps that.
"""
