"""Running problems through optimisers, and the files that record it."""
