"""The plots of a fit, and the page that holds them."""
