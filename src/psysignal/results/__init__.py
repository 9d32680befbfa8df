"""The results of a run as DataFrames, and the claims of the papers that they test."""
