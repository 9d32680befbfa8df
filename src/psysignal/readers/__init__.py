"""Files as devices and people save them, read into recordings."""
