"""Declarative problems: an antenna, a model, an objective and constraints."""
