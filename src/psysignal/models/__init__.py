"""What all models share: the estimator protocol, saving, and scoring new files."""
