"""What all models share: the bases of the estimators, fitting them, and saving them."""
