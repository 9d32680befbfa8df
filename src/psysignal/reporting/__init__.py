"""Tables, figures and pages, all made from stored scores."""
