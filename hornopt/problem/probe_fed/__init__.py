"""The probe-fed guide as a problem."""
