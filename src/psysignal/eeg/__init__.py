"""EEG: cleaning, frames and classifiers."""
