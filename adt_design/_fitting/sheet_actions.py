"""The words in a run sheet's column `action`, which the report writes and the reader knows a run sheet by."""

LOAD, CHANGE = HANDLING = ("load", "change stress")
"""The actions that give no result."""
INSPECT, WATCH = "inspect", "end of watch"
BEFORE, READ, PULL, DESTROY = "read before stress", "read", "pull and read", "read destructively"
ACTIONS = {*HANDLING, INSPECT, WATCH, BEFORE, READ, PULL, DESTROY}
