"""The published plans of tests/reference, each with its scenario. The benchmarks use them too."""

import csv
from pathlib import Path
from typing import NamedTuple

import adt_design as adt

ROOT = Path(__file__).parent.parent


class Published(NamedTuple):
    source: str
    label: str
    scenario: adt.Scenario
    plan: dict
    row: dict


def bundled(name, changes=None):
    return adt.Scenario.load(ROOT / "scenarios" / f"{name}.toml").replace(changes or {})


def reference_rows(name):
    with open(ROOT / "tests" / "reference" / f"{name}.csv", newline="") as file:
        rows = csv.DictReader(file)
        return [{key: value if key == "rule" else float(value) for key, value in row.items()} for row in rows]


def plan_of(stress, *groups):
    """A plan on one stress from (units, (value, duration, readings), ...) for each group."""

    def step(value, duration, readings):
        return {"stress": {stress: value}, "duration": duration, "readings": readings}

    return {"groups": [{"units": units, "steps": [step(*each) for each in steps]} for units, *steps in groups]}


def led_plans():
    for row in reference_rows("led_plans"):
        name = "led_gamma" if row["rule"] == "optimal" else "led_gamma_compromise"
        schedule = row["interval"] * row["readings"], row["readings"]
        groups = [(units, (current, *schedule)) for current in (10, 20, 40) if (units := row[f"units_{current}mA"])]
        scenario = bundled(name, {"goal.budget": row["budget"]})
        yield Published("led", f"{row['rule']} {row['budget']:g}", scenario, plan_of("current", *groups), row)


def display_plans():
    for source, name in (("constant", ""), ("step", "_step"), ("destructive", "_destructive")):
        base = bundled(f"display_wiener{name}")
        for row in reference_rows(f"display_{source}"):
            if source == "destructive":
                key, value = "goal.precision.factor", row["factor"]
                low, high = ((row[f"duration_{end}"], 1) for end in ("low", "high"))
            else:
                key, value = "test.interval", row["interval"]
                low, high = ((value * row[f"readings_{end}"], row[f"readings_{end}"]) for end in ("low", "high"))
            low, high = (row["low_stress"], *low), (1, *high)
            groups = (
                [(row["units"], low, high)]
                if source == "step"
                else [(row["units_low"], low), (row["units_high"], high)]
            )
            scenario = base.replace({"test.levels.0.x": row["low_stress"], key: value})
            label = f"x {row['low_stress']:g}, {key.split('.')[-1]} {value:g}"
            yield Published(f"display {source}", label, scenario, plan_of("x", *groups), row)


def resistor_plans():
    for row in reference_rows("resistor_plans"):
        groups = []
        for heat in ("low", "high"):
            for volts in ("low", "high"):
                kelvin = 1 / (1 / 323 + row[f"x_temp_{heat}"] * (1 / 450 - 1 / 323))
                stress = {"temperature": kelvin, "voltage": 5 * 4 ** row[f"x_volt_{volts}"]}
                step = {"stress": stress, "duration": row["interval"] * row["readings"], "readings": row["readings"]}
                groups.append({"units": row[f"units_{heat[0]}{volts[0]}"], "steps": [step]})
        scenario = bundled("resistor_two_stress", {"goal.budget": row["budget"]})
        yield Published("resistor", f"budget {row['budget']:g}", scenario, {"groups": groups}, row)
