"""What all Keras networks share. Importing this package does not load TensorFlow."""
