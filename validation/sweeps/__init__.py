"""One scenario over a grid of its parameters."""
