"""Electromagnetic models, in SI units and exp(+jωt). Knows no optimisers and no files."""
