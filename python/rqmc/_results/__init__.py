"""What the estimators return, and how it is printed and stored."""
