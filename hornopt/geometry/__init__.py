"""Shapes of antennas and their design variables. Knows no physics."""
