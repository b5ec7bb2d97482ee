"""Fitting lots, suppliers or designs together: which terms they share, and the bounds of each.

- `variants` makes the scenarios that the others fit: with more or fewer label terms, or with fewer labels.
- `pooling` decides, for `--by`, which terms the labels share.
- `coverage` finds the labels whose life the data cannot estimate, so that they do not stop the others' fit.
- `bounds` gives each label's life and each ratio, and picks the label on which the verdict rests.
"""
