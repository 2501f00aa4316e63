"""Optimiser backends. They see only vectors, bounds, values and Jacobians."""
