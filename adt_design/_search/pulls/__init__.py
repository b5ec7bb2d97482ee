"""Destructive tests whose levels are conditions, each with several pull times.

The variables are the index of each level's last pull, and the units of each *pull*: one level at one time. A pull has
no units, or at least the fewest that a group may have.
"""
