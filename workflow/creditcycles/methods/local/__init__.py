"""What the methods that expand a model around its steady state have in common. This is not a method itself."""
