"""Sweeps: the best plan, and the fate of the original one, as scenario keys vary."""
