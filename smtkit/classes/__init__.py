"""Word classes, and the models built on them."""
