"""The ridged horn as a problem."""
