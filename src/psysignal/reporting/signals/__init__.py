"""Each signal's tables and figures. Its template of the same name places and explains them."""
