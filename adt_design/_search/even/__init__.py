"""Evenly spaced readings, at one interval for the whole test.

The variables are the interval's index and, for each level or for all together, the index of a *length*: a number of
readings with its duration. Lengths rise with their index, which this kind's speed rests on.
"""
