"""One module for each kind of figure. Each function returns a figure, and writes nothing."""
