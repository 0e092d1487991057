"""The verbs: from replicates of an integrand to results."""
