"""The built-in contracts, each a few lines of the payoff language."""
