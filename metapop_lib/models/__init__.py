"""One module for each model. None imports another, or matplotlib."""
