import os
from dataclasses import dataclass

import pytest
from hypothesis import settings

from adt_design._cli import main

# Tests run on compiled code, and leave no compiler running. The commands that they start inherit this.
os.environ["ADT_DESIGN_COMPILE"] = "wait"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@dataclass
class Run:
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys):
    """Run `adt-design` in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run
