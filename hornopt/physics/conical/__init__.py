"""The field of a smooth conical horn, from its aperture."""
