"""This package opens the binary files and workbooks that recordings and sheets come in."""
