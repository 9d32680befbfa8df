"""Wrist activity: whole days of counts, their rhythm, and models of them."""

MINUTES_A_DAY = 1440
OFF_WRIST_MINUTES = 120  # without movement, by default
LEAST_HOURS = 20  # on the wrist, for a day to be used
