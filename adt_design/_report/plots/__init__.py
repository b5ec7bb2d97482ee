"""One module a plot. None uses pyplot, so none needs a display or changes matplotlib's state."""
