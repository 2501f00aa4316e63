"""The back-scatter of a pyramidal horn as a problem."""
