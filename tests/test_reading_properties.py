"""What must hold for any file, tried on random data in every layout."""

import random
import tomllib
from collections import Counter
from dataclasses import dataclass, field

import pandas as pd
import pytest
from lab_files import save_text

import adt_design as adt

pytestmark = pytest.mark.slow

STRESS = {"law": "power", "unit": "MPa", "use": 100, "max": 700}
COMMON = {"time_unit": "h", "stress": {"load": STRESS}, "target": {"kind": "quantile", "p": 0.1}}
LIVES = adt.Scenario.from_dict(COMMON | {"model": {"kind": "weibull", "sigma": 0.5, "location": {"intercept": 9}}})
PATHS = adt.Scenario.from_dict(
    COMMON | {"model": {"kind": "wiener", "threshold": 20, "log_drift": {"intercept": -8}, "sigma": 0.02}}
)
LIFE_LAYOUTS = ("lives", "intervals", "lives by level", "lives side by side")
LAYOUTS = (*LIFE_LAYOUTS, "long", "headings", "by time", "by unit", "under settings", "side by side")
SEEDS = range(12)
# The sizes are from NIST Special Publication 811.
MEGAPASCALS = {"MPa": 1, "kPa": 1e-3, "GPa": 1e3, "ksi": 6.894757, "psi": 6.894757e-3, "bar": 0.1, "N/mm2": 1}
HOURS = {"h": 1, "days": 24, "min": 1 / 60, "weeks": 168}
NAMES = ["Mean Well", "Total", "Max", "Average Joe", "SD", "Summe", "Range", "Median", "Min", "Sum", "Avg", "All"]


@dataclass
class Trial:
    """A random test, and one way to write it down."""

    layout: str
    seed: int
    labels: list = field(default_factory=lambda: [f"U{number}" for number in range(1, 13)])
    time_unit: str = "h"
    load_unit: str = "MPa"

    def __post_init__(self):
        draw = random.Random(self.seed)
        self.life = self.layout in LIFE_LAYOUTS
        self.scenario = LIVES if self.life else PATHS
        self.loads = [300] * 12 if self.layout == "by unit" else [300] * 4 + [450] * 4 + [600] * 4
        self.times = [0, 168, 336, 504, 840]
        self.lives = [draw.randrange(200, 9000) for _ in self.loads]
        self.failed = [int(self.layout == "lives by level" or draw.random() < 0.7) for _ in self.loads]
        self.paths = [[round(100 - time * draw.uniform(0.002, 0.01), 2) for time in self.times] for _ in self.loads]
        self.options = {"stresses": {"load": 300}} if self.layout == "by unit" else {}

    def expected(self):
        """What a reader must find, in the scenario's units and without the labels."""
        if not self.life:
            return sorted((load, *self.times, *path) for load, path in zip(self.loads, self.paths, strict=True))
        width = 100 if self.layout == "intervals" else 0
        rows = zip(self.loads, self.lives, self.failed, strict=True)
        return sorted((load, life, life + width if failed else -1, 1) for load, life, failed in rows)

    def rows(self):
        """The rows of headers, and those of data."""
        time = f"Time ({self.time_unit})"
        load = f"Load ({self.load_unit})"
        hour = HOURS[self.time_unit]
        loads = [each / MEGAPASCALS[self.load_unit] for each in self.loads]
        settings = [f"{each:.9f} {self.load_unit}" for each in loads]
        times = [each / hour for each in self.times]
        lives = [each / hour for each in self.lives]
        units = list(zip(self.labels, loads, self.paths, strict=True))
        by_unit = [[each, *(path[row] for path in self.paths)] for row, each in enumerate(times)]
        match self.layout:
            case "lives":
                body = zip(self.labels, loads, lives, self.failed, strict=True)
                return [["Specimen", load, time, "Failed"]], [[*row] for row in body]
            case "intervals":
                ends = [life + 100 / hour if failed else None for life, failed in zip(lives, self.failed, strict=True)]
                body = zip(self.labels, loads, lives, ends, strict=True)
                return [["Specimen", load, f"From ({self.time_unit})", f"To ({self.time_unit})"]], [[*r] for r in body]
            case "lives by level":
                return [settings[::4], [self.time_unit] * 3], [lives[row::4] for row in range(4)]
            case "lives side by side":
                blocks = list(zip(self.labels, lives, self.failed, strict=True))
                over = [cell for setting in settings[::4] for cell in (setting, None, None)]
                body = [[cell for block in blocks[row::4] for cell in block] for row in range(4)]
                return [over, ["Specimen", time, "Failed"] * 3], body
            case "long":
                body = [[name, level, *each] for name, level, path in units for each in zip(times, path, strict=True)]
                return [["Specimen", load, time, "Value"]], body
            case "headings":
                body = []
                for place, (name, _, path) in enumerate(units):
                    body += [[settings[place]]] if place % 4 == 0 else []
                    body += [[name, *each] for each in zip(times, path, strict=True)]
                return [["Specimen", time, "Value"]], body
            case "by time":
                headers = ["Specimen", load, *(f"{each:.9f} {self.time_unit}" for each in times)]
                return [headers], [[name, level, *path] for name, level, path in units]
            case "by unit":
                return [[time, *self.labels]], by_unit
            case "under settings":
                over = [None if place % 4 else setting for place, setting in enumerate(settings)]
                return [[None, *over], [time, *self.labels]], by_unit
        over = [[cell for each in row for cell in (each, None)] for row in (self.labels, settings)]
        body = [[cell for path in self.paths for cell in (each, path[row])] for row, each in enumerate(times)]
        return [*over, [time, "Value"] * 12], body

    def read(self, folder, head, body):
        """The reading, or None if the reader asks."""
        try:
            return adt.read_data(self.scenario, save_text(folder, [*head, *body]), **self.options)
        except adt.InputError:
            return None


def found(reading):
    frame = reading.to_frame().fillna(-1).round({"load": 2, "time": 4, "time_low": 4, "time_high": 4})
    if "value" not in frame:
        return sorted(frame[["load", "time_low", "time_high", "count"]].itertuples(index=False, name=None))
    return sorted((each["load"].iloc[0], *each["time"], *each["value"]) for _, each in frame.groupby("unit"))


def compare(trial, reading, outcomes, case):
    outcomes["asked" if reading is None else "compared"] += 1
    assert reading is None or found(reading) == trial.expected(), case


def stray_column(draw, length):
    header = draw.choice(
        ["Grade", "Remark", "Operator name", "Actual time", "Shift", "High", "Ambient", "Coil", "Action", "Checked on"]
    )
    words = draw.choice(
        [
            ["average", "good", "poor"],
            ["mean", None, None],
            ["Total", "SD", "Max"],
            ["days"],
            ["min", "h"],
            ["pass", "fail"],
            ["load", "read"],
            ["# checked", "ok"],
            ["25 MPa", "500 MPa"],
            ["2026-03-02", "2026-04-01"],
            ["09:00", "14:30"],
            ["1,5", "2,25", "#REF!"],
            [1, 2, 3, 4],
            [0, 1],
            [21.5, 22.25, 23.125, None],
        ]
    )
    return header, [draw.choice(words) for _ in range(length)]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_unused_column_never_changes_the_data(tmp_path, layout):
    outcomes = Counter()
    for seed in range(30):
        trial = Trial(layout, seed)
        draw = random.Random(f"{layout} {seed}")
        head, body = trial.rows()
        header, cells = stray_column(draw, len(body))
        width = len(head[-1])
        place = width if layout == "headings" else draw.choice([0, width])
        names = 0 if layout == "lives by level" else len(head) - 1
        for number, row in enumerate(head):
            row.insert(place, header if number == names else None)
        for row, cell in zip(body, cells, strict=True):
            if len(row) == width:
                row.insert(place, cell)
        compare(trial, trial.read(tmp_path, head, body), outcomes, (seed, place, header, cells))
    assert outcomes["compared"] >= 10 or layout == "lives by level"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_renaming_the_units_never_changes_the_data(tmp_path, layout):
    outcomes = Counter()
    for seed in SEEDS:
        draw = random.Random(seed)
        trial = Trial(layout, seed)
        if seed % 3 == 0:
            trial.labels = draw.sample(NAMES, 12)
        elif seed % 3 == 1:
            trial.labels = [f"{draw.choice(NAMES)} {number}" for number in range(12)]
        else:
            trial.labels[draw.randrange(12)] = draw.choice(NAMES)
        if layout == "by unit":
            trial.options["layout"] = "unit-columns"  # Only a series of headers shows it.
        compare(trial, trial.read(tmp_path, *trial.rows()), outcomes, trial.labels)
    assert outcomes == {"compared": len(SEEDS)}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_letter_case_of_headers_never_changes_the_data(tmp_path, layout):
    outcomes = Counter()
    for seed in SEEDS:
        draw = random.Random(seed)
        trial = Trial(
            layout, seed, time_unit=draw.choice([*HOURS]), load_unit=draw.choice(["MPa", "kPa", "ksi", "GPa"])
        )
        change = draw.choice([str.upper, str.lower, str.title])
        head, body = trial.rows()
        head = [[cell and change(cell) for cell in row] for row in head]
        compare(trial, trial.read(tmp_path, head, body), outcomes, head)
    assert outcomes == {"compared": len(SEEDS)}


@pytest.mark.parametrize("header", ["start", "Start", "START"])
@pytest.mark.parametrize(("start", "clock", "times"), [(12_000, 12_000, [168, 336]), (100.5, 0, [0, 168, 336])])
def test_start_is_a_clock_or_a_first_reading_in_any_case(header, start, clock, times):
    frame = pd.DataFrame(
        {"unit": "a", "time": [168 + clock, 336 + clock], "value": [99, 97], "load": 300, header: start}
    )
    assert adt.read_data(PATHS, frame).to_frame()["time"].tolist() == times


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_complete_row_is_never_dropped_without_a_warning(tmp_path, layout):
    outcomes = Counter()
    for seed in SEEDS:
        draw = random.Random(seed)
        trial = Trial(layout, seed)
        # The last unit of a level has a summary's label, and half of the time its numbers too.
        last = draw.choice([3, 7, 11])
        trial.labels[last] = draw.choice(["Mean", "Average", "MTTF", "B10", "# Note", "Mean of 3"])
        if seed % 2:
            others = slice(0, last) if layout == "by unit" else slice(last - 3, last)
            trial.lives[last] = round(sum(trial.lives[last - 3 : last]) / 3)
            trial.paths[last] = [round(sum(each) / len(each), 2) for each in zip(*trial.paths[others], strict=True)]
        if layout == "by unit":
            trial.options["layout"] = "unit-columns"
        reading = trial.read(tmp_path, *trial.rows())
        if reading is not None:
            is_whole = found(reading) == trial.expected()
            outcomes["whole" if is_whole else "warned"] += 1
            assert is_whole or "summary_rows" in dict(reading.warnings), trial.labels
    assert outcomes.total() >= 10
    assert outcomes["warned"] > 0 or layout not in ("lives", "long", "by time", "under settings")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_stated_unit_is_used_or_asked_about(tmp_path, layout):
    outcomes = Counter()
    for seed, load_unit in enumerate([*MEGAPASCALS] * 2):
        trial = Trial(layout, seed, time_unit=[*HOURS][seed % 4], load_unit=load_unit)
        head, body = trial.rows()
        if seed >= len(MEGAPASCALS):
            head = [[cell and cell.replace(" (", "_").replace(")", "") for cell in row] for row in head]
        compare(trial, trial.read(tmp_path, head, body), outcomes, head)
        for own, strange in ((trial.time_unit, "shifts"), (load_unit, "lbf")):
            head, body = trial.rows()
            rows = [[replace_word(cell, own, strange) for cell in row] for row in (*head, *body)]
            if rows != [*head, *body]:
                assert trial.read(tmp_path, rows, []) is None, rows[:3]
                outcomes["refused"] += 1
    assert outcomes["compared"] >= 12
    assert outcomes["refused"] >= 14


def replace_word(cell, old, new):
    if not isinstance(cell, str) or not cell.rstrip(")").endswith(old):
        return cell
    return new.join(cell.rsplit(old, 1))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_printed_spec_gives_the_same_data(tmp_path, layout):
    for seed in SEEDS[:6]:
        draw = random.Random(seed)
        trial = Trial(layout, seed, time_unit=draw.choice([*HOURS]), load_unit=draw.choice(["MPa", "kPa", "ksi"]))
        if seed % 2 and layout != "by unit":
            trial.labels[3] = "Mean"
            trial.lives[3] = round(sum(trial.lives[:3]) / 3)
            trial.paths[3] = [round(sum(each) / 3, 2) for each in zip(*trial.paths[:3], strict=True)]
        head, body = trial.rows()
        form = draw.choice([(",", ".", "utf-8"), (";", ",", "cp1252"), ("\t", ".", "utf-16")])
        path = save_text(tmp_path, [["Prüfung, second run"], [], *head, *body], *form)
        first = adt.read_data(trial.scenario, path, decimal=form[1], **trial.options)
        printed = tomllib.loads(str(first).partition("\n\n")[0])
        assert printed == {"data": first.spec}
        for again in (
            adt.read_data(adt.Scenario.from_dict(trial.scenario.to_dict() | printed), path),
            adt.read_data(trial.scenario, path, **first.spec),
        ):
            pd.testing.assert_frame_equal(again.to_frame(), first.to_frame())
            assert again.spec == first.spec
        assert found(adt.read_data(trial.scenario, first.to_frame(), skip_rows=[])) == found(first)
