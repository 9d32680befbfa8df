"""The metrics, tests and tables of each target. No fold loads them."""
