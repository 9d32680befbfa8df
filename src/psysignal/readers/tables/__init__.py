"""This package finds intervals or samples among the columns of a table."""
