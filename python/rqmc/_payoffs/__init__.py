"""The payoff language. It knows dates and observables, but no model and no paths."""
