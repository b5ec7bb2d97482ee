"""A study of each kind, and two technicians: each fills in one form of its run sheet with the same made-up results."""

import csv
import io
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
from lab_cases import LAB, vaccine
from support import bundled, plan_of

import adt_design as adt

ODD_LABELS = ["=1+1", "007", "<b>"]


def listed_plan(name, *groups):
    return {"groups": [{"units": 6, "steps": [{"stress": {name: value}, "times": times}]} for value, times in groups]}


def _lives(changes):
    return bundled("fan_life", {"test.min_failures": None, "test.units": 12, **changes})


def study(kind, labels=None):
    lab = {"lab": LAB | {"slots": 7}}
    steps = {"test.kind": "step", "test.units": 12}
    scenario, plan = {
        "inspected": lambda: (_lives(lab), plan_of("temperature", (12, (90, 2688, 16)), (6, (105, 1000, 7)))),
        "listed": lambda: (_lives({}), listed_plan("temperature", (90, [48, 168, 500.5, 1000]), (105, [24, 96]))),
        "watched": lambda: (_lives({}), plan_of("temperature", (6, (90, 3000, 0)), (12, (105, 1000, 0)))),
        "inspected once": lambda: (
            _lives(lab),
            plan_of("temperature", (6, (90, 336, 1)), (6, (90, 672, 1)), (6, (105, 336, 1))),
        ),
        "inspected steps": lambda: (
            bundled("weibull_life", steps),
            plan_of("x", (18, (0.5, 200, 4), (0.8, 90, 3), (1, 100, 1))),
        ),
        "watched steps": lambda: (bundled("weibull_life", steps), plan_of("x", (18, (0.8, 200, 0), (1, 100, 0)))),
        "readings": lambda: (
            bundled("lumen_maintenance", lab | {"test.units": 12}),
            plan_of("temperature", (6, (85, 3000, 3)), (6, (105, 1000, 3))),
        ),
        "stepped readings": lambda: (
            bundled("display_wiener_step", lab | {"test.interval": 168}),
            plan_of("x", (12, (0.3, 336, 2), (1, 336, 2))),
        ),
        "pulls": lambda: (
            vaccine()[0],
            plan_of("temperature", (6, (25, 0, 1)), *[(6, (oven, time, 1)) for oven in (25, 40) for time in (1, 3, 6)]),
        ),
    }[kind]()
    if labels:
        scenario = scenario.replace({"factor.supplier.labels": labels})
    return scenario, plan


KINDS = (
    "inspected",
    "listed",
    "watched",
    "inspected once",
    "inspected steps",
    "watched steps",
    "readings",
    "stepped readings",
    "pulls",
)


def filled_in(sheet, scenario, seed=0):
    """The two forms, as frames."""
    long = sheet.to_frame().astype(object)
    short = sheet.to_frame("units")
    random = np.random.default_rng(seed)
    age = next((short.set_index("unit")[name] for name in short if name.startswith("age")), pd.Series())
    for unit, rows in long[~long["action"].isin(["load", "change stress"])].groupby("unit", sort=False):
        row = short.index[short["unit"] == unit].item()
        start = age.get(unit) or 0.0
        if "failed" in long:
            _fill_life(long, rows, short, row, start, random)
        else:
            _fill_readings(long, rows, short, row, start, random, scenario)
    return long, short


def header(frame, name):
    return next(each for each in frame if each.startswith(name))


def _fill_life(long, rows, short, row, start, random):
    life = start + round((rows["time"].max() - start) * random.uniform(0.05, 1.4), 1)
    is_removed = random.random() < 0.2 and len(rows) > 2
    short.loc[row, "outcome"] = "survived"
    for count, (index, look) in enumerate(rows.iterrows()):
        has_failed = look["time"] >= life
        long.loc[index, "failed"] = int(has_failed)
        time = look["time"]
        if has_failed and look["action"] == "end of watch":
            time = long.loc[index, "actual_time"] = life
        if has_failed or (is_removed and count == 1):
            short.loc[row, "outcome"] = "failed" if has_failed else "removed"
            short.loc[row, header(short, "outcome time")] = time - start
            return


def _fill_readings(long, rows, short, row, start, random, scenario):
    first = scenario.get("model").get("initial", 0)
    span = scenario.get("model.threshold") - first
    stress = next(iter(scenario.get("stress")))
    length = 6 if "value" in short else 3000
    own_start, own_rate = np.random.default_rng(int(rows["unit"].iloc[0])).normal(size=2)
    for index, reading in rows.iterrows():
        wear = reading["time"] / length * (reading[stress] / scenario.get(f"stress.{stress}.max")) ** 2
        share = 0.02 * own_start + wear * (1 + 0.15 * own_rate) + 0.003 * random.normal()
        value = round(first + span * share, 4)
        long.loc[index, "value"] = value
        column = "value" if "value" in short else header(short, f"value at {reading['time'] - start:.12g} ")
        short.loc[row, column] = value


def _entries(blank, filled):
    """The row, the column and the content of each cell that the technician wrote."""
    for column, name in enumerate(blank):
        for row, (before, after) in enumerate(zip(blank[name], filled[name], strict=True)):
            if not pd.isna(after) and after != before:
                yield row, column, after


def as_workbook(sheet, path, long=None, short=None):
    sheet.to_excel(path, form="units")
    book = openpyxl.load_workbook(path)
    for name, form, filled in (("Run sheet", "long", long), ("Units", "units", short)):
        for row, column, entry in _entries(sheet.to_frame(form), filled) if filled is not None else ():
            book[name].cell(row + 2, column + 1, entry)
    book.save(path)
    return path


def as_csv(sheet, path, form, filled, german=False):
    """The German spreadsheet reads numbers and dates as such, and saves them in its own way."""
    lines = list(csv.reader(io.StringIO(sheet.to_csv(form=form))))
    for row, column, entry in _entries(sheet.to_frame(form), filled):
        lines[row + 1][column] = str(entry)
    if german:
        lines = [[_as_saved_in_germany(cell) for cell in line] for line in lines]
    with open(path, "w", newline="", encoding="cp1252" if german else "utf-8") as file:
        csv.writer(file, delimiter=";" if german else ",").writerows(lines)
    return path


def _as_saved_in_germany(cell):
    for convert in (
        lambda: f"{float(cell):.15g}".replace(".", ","),
        lambda: f"{datetime.fromisoformat(cell):%d.%m.%Y %H:%M}",
    ):
        try:
            return convert()
        except ValueError:
            continue
    return cell


def data_in(scenario, source, **options):
    """What the fit takes, in an order that does not depend on that of the rows."""
    reading = adt.read_data(scenario, source, **options)
    frame = reading.to_frame()
    frame = frame.astype({name: str for name in ("unit", "supplier") if name in frame})
    return frame.sort_values(list(frame)).reset_index(drop=True)
