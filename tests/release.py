"""What a release offers to programs. `python tests/release.py FILE` records it, for test_release.py to hold.

It also writes filled-in run sheets into a folder beside the file, with what `fit` makes of them.
"""

import csv
import dataclasses
import inspect
import json
import sys
from pathlib import Path

import numpy as np
import openpyxl
import typer
from lab_cases import stepped, vaccine
from published import ROOT, bundled, plan_of

import adt_design as adt
from adt_design._cli import app


def _arguments(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
        if not each.name.startswith("_")
    ]


def members(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("adt_design")]
    names = {name for base in own for name in (*vars(base), *vars(base).get("__annotations__", ()))}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def signatures():
    """The arguments of every exported call and method; None for a plain attribute."""
    found = {}
    for name in adt.__all__:
        value = getattr(adt, name)
        if not inspect.isclass(value):
            found[name] = _arguments(value) if inspect.isfunction(value) else None
            continue
        built_by_users = name in ("Exact", "Genetic", "Grid", "Scenario", "Solution")
        found[name] = _arguments(value) if built_by_users else None
        for member in members(value):
            attribute = getattr(value, member, None)
            is_call = inspect.isfunction(attribute) or inspect.ismethod(attribute)
            found[f"{name}.{member}"] = _arguments(attribute) if is_call else None
    return found


def flags():
    """For each command, its positional arguments in order and its options."""
    return {
        name: {
            "arguments": [each.name for each in command.params if each.param_type_name == "argument"],
            "options": {
                flag: [each.required, each.is_flag, repr(each.default)]
                for each in command.params
                if each.param_type_name == "option"
                for flag in each.opts
            },
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def key_paths(value, path=""):
    if isinstance(value, dict):
        return {found for key, item in value.items() for found in (f"{path}.{key}", *key_paths(item, f"{path}.{key}"))}
    return {found for item in value for found in key_paths(item, f"{path}[]")} if isinstance(value, list) else set()


def results():
    """One of each kind of result."""
    life, led = bundled("adhesive_life"), bundled("led_gamma_resolution", {"goal.budget": 600})
    plan = adt.optimize(life)
    data = adt.simulate(led, adt.optimize(led), runs=2).data()
    return {
        "optimize": plan,
        "least_cost": adt.optimize(bundled("capacitor_demonstration")),
        "near_optimal": adt.optimize(bundled("weibull_life_near_optimal")),
        "robust": adt.optimize(bundled("weibull_life_robust")),
        "evaluate": adt.evaluate(life, plan),
        "compare": adt.compare(life),
        "region": adt.near_optimal_region(life, plan),
        "pareto": adt.pareto(led, max_points=3),
        "sweep": adt.sweep(life, {"test.units": [100, 200]}, workers=1),
        "simulate": adt.simulate(life, plan, runs=20),
        "fit": adt.fit(life, adt.simulate(life, plan, runs=2).data()),
        "remaining": adt.remaining_life(led, data[data["unit"] == data["unit"].max()]),
        "run_sheet": adt.run_sheet(life, plan),
        "recommend": adt.recommend(life),
        "pass_or_fail": adt.optimize(bundled("operating_life_fit")),
        "after": adt.optimize(bundled("under_way"), after=ROOT / "scenarios" / "under_way.csv"),
        "verdict": adt.fit(bundled("under_way"), ROOT / "scenarios" / "under_way.csv"),
    }


def outputs():
    """The JSON keys, the table's columns and the public attributes of each kind of result."""
    return {
        name: {
            "keys": sorted(key_paths(result.to_dict())),
            "columns": list(result.to_frame().columns),
            "attributes": sorted(
                {each for each in dir(result) if not each.startswith("_")}
                | {each.name for each in (dataclasses.fields(result) if dataclasses.is_dataclass(result) else ())}
                - {each for each in dir(result) if each.startswith("_")}
            ),
        }
        for name, result in results().items()
    }


def plans():
    """Each bundled scenario's tables, with its plan."""
    recorded = {}
    for path in sorted((ROOT / "scenarios").glob("*.toml")):
        scenario = adt.Scenario.load(path)
        result = adt.optimize(scenario).to_dict()
        figures = {name: result[name] for name in ("plan", "variance", "cost", "gap")}
        recorded[path.stem] = {"scenario": scenario.to_dict(), **figures}
    return recorded


def _sheet_studies():
    """A scenario and a plan for each form of run sheet."""
    lab = {"lab": {"chambers": 4, "slots": 10, "start": "2027-03-01T09:00:00"}}
    life = bundled("fan_life", {"test.min_failures": None})
    wear = bundled("lumen_maintenance")
    return {
        "inspected": (life.replace(lab), plan_of("temperature", (6, (90, 2688, 4)), (6, (105, 1344, 4)))),
        "watched": (life, plan_of("temperature", (6, (90, 3000, 0)), (6, (105, 1000, 0)))),
        "readings": (wear, plan_of("temperature", (3, (85, 3000, 3)), (3, (105, 3000, 3)))),
        "steps": stepped(),
        "pulls": vaccine(),
    }


def _filled_in(scenario, sheet, random):
    """Made-up results for the rows that ask for one: lives, or values that move with time and stress."""
    rows = sheet.to_frame().astype(object)
    stress = next(iter(scenario.get("stress")))
    harshness = rows[stress].astype(float).fillna(0) / rows[stress].astype(float).max()
    age = rows["time"].astype(float) / rows["time"].max()
    is_result = ~rows["action"].isin(["load", "change stress"])
    if "value" in rows:
        start, threshold = scenario.get("model").get("initial", 0), scenario.get("model.threshold")
        wear = age * harshness**2 * (1 + 0.05 * random.normal(size=len(rows)))
        rows.loc[is_result, "value"] = (start + (threshold - start) * wear).round(4)
        return rows
    for _, own in rows[is_result].groupby("unit"):
        life = own["time"].max() * random.uniform(0.3, 1.3)
        for index in own.index:
            failed = rows.loc[index, "time"] > life
            rows.loc[index, "failed"] = int(failed)
            if failed:
                rows.loc[index, "actual_time"] = round(life) if len(own) == 1 else None
                break
    return rows


def run_sheets(folder):
    """Write each sheet as CSV and as a workbook, fill it in, and record its fit."""
    folder.mkdir(exist_ok=True)
    recorded = {}
    for name, (scenario, plan) in _sheet_studies().items():
        sheet = adt.run_sheet(scenario, plan)
        rows = _filled_in(scenario, sheet, np.random.default_rng(0))
        as_csv, as_workbook = folder / f"{name}.csv", folder / f"{name}.xlsx"
        sheet.to_excel(as_workbook)
        book = openpyxl.load_workbook(as_workbook)
        header, *lines = csv.reader(sheet.to_csv().splitlines())
        for column in {"value", "failed", "actual_time"} & set(header):
            for index, entry in rows[column].dropna().items():
                lines[index][header.index(column)] = entry
                book.worksheets[0].cell(index + 2, header.index(column) + 1, entry)
        book.save(as_workbook)
        with open(as_csv, "w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([header, *lines])
        for path in (as_csv, as_workbook):
            fit = adt.fit(scenario, path, compare=False).to_dict()
            figures = {key: fit[key] for key in ("estimate", "log_likelihood")}
            recorded[path.name] = {"scenario": scenario.to_dict(), **figures}
    return recorded


if __name__ == "__main__":
    parts = {"signatures": signatures(), "flags": flags(), "outputs": outputs(), "plans": plans()}
    parts["run_sheets"] = run_sheets(Path(sys.argv[1]).with_suffix(""))
    # An entry a line keeps the file short and its changes readable.
    blocks = [
        f'"{part}": {{\n' + ",\n".join(f"{json.dumps(key)}: {json.dumps(item)}" for key, item in entries.items()) + "}"
        for part, entries in parts.items()
    ]
    with open(sys.argv[1], "w", encoding="utf-8") as file:
        file.write("{" + ",\n".join(blocks) + "}\n")
