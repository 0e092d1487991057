"""Rewrites that remove a payoff's jumps and kinks without changing its mean."""


class NotSmoothable(ValueError):
    """A smoothing method's conditions fail for this payoff or model. The message says which."""
