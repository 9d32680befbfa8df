"""Files are read into recordings here, as devices and people save them."""
