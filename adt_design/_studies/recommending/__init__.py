"""The plan to run: a shortlist from the search, judged by simulation."""
