"""Schedules that are lists of times, or that differ by level.

A *timetable* is the schedules on offer to the levels that are read together. It holds them in one of two ways:

- Listed. Every schedule is written out, and one variable says which. Any model can be searched so.
- On a grid of times. The variables are the readings taken by the end of each step, and where the search picks the
  times, for the k-th reading how many times were skipped before it. If a unit's information is a sum over its
  intervals, the most sensitive schedule is a longest path through the grid, and none needs writing out.
"""
