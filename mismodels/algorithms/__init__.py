"""Methods that are not a model on a solver: the papers' algorithms, and the parts of `auto`."""
