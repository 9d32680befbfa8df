"""ECG: finding the P, QRS and T waves."""
