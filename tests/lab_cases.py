"""Studies in a lab with chambers and a calendar, each with a plan that needs no search."""

from published import bundled, plan_of

import adt_design as adt

LAB = {"chambers": 3, "slots": 20, "start": "2027-03-01T09:00:00"}


def vaccine(changes=None):
    """Three ovens, pulled at 1, 3 and 6 months, and 12 vials that are read new."""
    tables = {
        "title": "Vaccine potency at 5 °C",
        "time_unit": "months",
        "stress": {"temperature": {"law": "arrhenius", "unit": "°C", "use": 5, "max": 40, "step": 5}},
        "model": {
            "kind": "path",
            "transform": "log",
            "initial": 100,
            "threshold": 90,
            "sigma": 0.015,
            "life": {"median": 36},
            "log_drift": {"temperature": {"activation_energy": 0.86}},
        },
        "target": {"kind": "quantile", "p": 0.5},
        "test": {"levels": 3, "units": 48, "times": [0, 1, 3, 6]},
        "lab": LAB,
    }
    pulls = [(4, (oven, time, 1)) for oven in (25, 30, 40) for time in (1, 3, 6)]
    return adt.Scenario.from_dict(tables).replace(changes or {}), plan_of("temperature", (12, (25, 0, 1)), *pulls)


def stepped():
    """Three displays in two chambers, whose stress changes after two weeks."""
    scenario = bundled("display_wiener_step", {"lab": LAB | {"slots": 2}, "test.interval": 168})
    return scenario, plan_of("x", (3, (0.3, 336, 2), (1, 336, 2)))


def bonds(readings):
    """A life test for 26 weeks, inspected or watched."""
    scenario = bundled("adhesive_life", {"lab": LAB, "test.units": 50, "test.duration": 182})
    return scenario, plan_of("temperature", (30, (105, 182, readings)), (20, (120, 182, readings)))
