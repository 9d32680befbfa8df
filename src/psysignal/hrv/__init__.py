"""Heartbeat (RR) intervals: cleaning, windows and classifiers."""
