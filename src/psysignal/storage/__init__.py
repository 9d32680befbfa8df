"""The files that psysignal writes."""
