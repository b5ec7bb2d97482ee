"""Optimizers. Each sees a `Problem`, and never a model."""
