"""This package chooses and names the channels of a sampled signal."""
