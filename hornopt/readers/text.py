"""Where study/loading.py finds the TOML reader."""

from hornopt.readers.toml import read_toml

__all__ = ["read_toml"]
