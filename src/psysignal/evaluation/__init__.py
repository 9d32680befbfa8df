"""Splits, metrics and statistics. Nothing here knows of any signal."""
