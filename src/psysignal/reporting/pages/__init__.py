"""Each kind of page: what it gives its templates, and the files that it writes."""
