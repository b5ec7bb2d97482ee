import os
from dataclasses import dataclass

import pytest
from hypothesis import settings

import adt_design as adt
from adt_design._cli import main

# Tests run on compiled code, and leave no compiler running. The commands that they start inherit this.
os.environ["ADT_DESIGN_COMPILE"] = "wait"

_KINDS_OF_SCHEDULE = {
    "readout_times": {"test.units": 6, "test.times": [1, 8, 48, 168, 336], "stress.temperature.step": 20},
    "adhesive_life": {"test.units": 40, "stress.temperature.step": 20},
    "stability_pulls": {"test.units": 6, "test.times": [0, 3, 6], "test.rule": None, "test.min_units_per_level": 1},
}

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _share_the_compiling(tmp_path_factory):
    """Each worker takes searches that no other has claimed. Left alone, they all want the same one first, and wait."""
    if "PYTEST_XDIST_WORKER" not in os.environ:
        return
    shared = tmp_path_factory.getbasetemp().parent
    for optimizer in ("exact", "grid", "ga"):
        for name, changes in _KINDS_OF_SCHEDULE.items():
            try:
                (shared / f"compiling-{optimizer}-{name}").mkdir()
            except FileExistsError:
                continue
            adt.optimize(adt.Scenario.example(name).replace(changes), optimizer)


@pytest.fixture(autouse=True)
def _calibrate_only_where_it_matters(request, monkeypatch):
    """The bootstrap takes a tenth of a second for each bound, and most tests of a fit are about something else."""
    if not request.node.get_closest_marker("calibrated"):
        monkeypatch.setattr("adt_design._fitting.calibration.LARGE_SAMPLE", 0)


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
