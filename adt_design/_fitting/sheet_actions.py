"""The words in a run sheet's column `action`, which the report writes and the reader knows a run sheet by."""

LOAD, CHANGE = HANDLING = ("load", "change stress")
"""The actions that give no result."""
INSPECT = "inspect"
WATCH = "end of watch"
BEFORE = "read before stress"
READ = "read"
PULL = "pull and read"
DESTROY = "read destructively"
ACTIONS = {*HANDLING, INSPECT, WATCH, BEFORE, READ, PULL, DESTROY}
