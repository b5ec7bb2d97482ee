"""Data files, and the estimates that come from them."""
