"""What every page is made of: markup, figures and the frame."""
