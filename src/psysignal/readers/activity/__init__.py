"""This package reads tables with a row for each epoch of wrist activity."""
