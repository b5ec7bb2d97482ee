"""Reading a lab's data file, however it is saved and laid out, into plain columns in the scenario's units."""

from .read import Data, read_data

__all__ = ["Data", "read_data"]
