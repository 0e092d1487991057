"""The graph that everything from points to payoff is written in, and how the core runs it.

A user's expression, the same expression on simulated paths, and its smoothed form are all graphs
of `Node`. Each pass is a rewrite of one graph into another.
"""
