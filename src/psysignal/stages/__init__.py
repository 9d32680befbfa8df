"""One module a kind of job. Each reads files and writes files."""
