"""The process that the code runs in: its paths, imports, caches and library versions."""
