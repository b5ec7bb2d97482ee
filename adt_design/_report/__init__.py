"""Showing results: text, plots and the HTML report."""
