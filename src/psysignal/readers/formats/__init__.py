"""Each module says how a format, or a family of them, is recognised and read."""
