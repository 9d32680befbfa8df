"""A user's own study: from a sample sheet to a checked list of people and recordings."""
