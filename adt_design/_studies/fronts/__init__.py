"""Fronts of cost against variance."""
