"""Pages and manuscripts: stored results, made into tables and figures, set by templates/."""
