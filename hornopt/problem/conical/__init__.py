"""The conical horn as a problem."""
