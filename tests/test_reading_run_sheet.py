"""A run sheet with the lab's columns, filled in and saved by a spreadsheet."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from lab_files import LIFE, READINGS, STRENGTH, after, assert_read_quietly, codes, save_text, save_workbook
from support import read_data, refused

from adt_design import InputError

INSTRUCTIONS = [["Set the chambers"], ["80 C", "24 h"], ["100 C", "168 h"], ["1. Load the units", "2026-03-02 09:00"]]


def sheet_of(rows, blank):
    """From rows of unit, time, stress and action."""
    dates = rows["time"].map(after)
    extras = {"date": dates, "weekday": dates.dt.strftime("%a"), "chamber": rows.iloc[:, 2].rank(method="dense")}
    sheet = rows.assign(**extras, actual_time=None, **{blank: rows[blank]}, notes=None)
    return sheet.sort_values("time", kind="stable", ignore_index=True)


def strength_sheet():
    """Planned for 1.5 h before the true times."""
    rows = READINGS[["unit", "time", "temperature", "value"]].assign(unit=READINGS.unit.str[1].astype(int))
    rows = rows.assign(
        action=np.where(rows.time > 0, "read", "read before stress"), time=(rows.time - 1.5).clip(lower=0)
    )
    sheet = sheet_of(pd.concat((rows, rows[rows.time == 0].assign(action="load", value=np.nan))), "value")
    sheet.loc[[20, 30], "notes"] = "failed", "Tür offen; 0,5 h"
    return sheet


def saved(folder, sheet, form):
    if form == "xlsx":
        return save_workbook(folder, Rows=sheet, Instructions=INSTRUCTIONS)
    style = {"plain": "%Y-%m-%d %H:%M", "German": "%d.%m.%Y %H:%M", "American": "%m/%d/%Y %H:%M"}[form]
    text = sheet.map(lambda cell: f"{cell:{style}}" if isinstance(cell, datetime) else cell)
    return save_text(folder, text, *((";", ",", "cp1252") if form == "German" else ()))


@pytest.mark.parametrize("form", ["plain", "German", "American", "xlsx"])
@pytest.mark.parametrize("entry", ["elapsed", "dates", "both", "serials"])
def test_actual_times_replace_the_planned_ones(tmp_path, form, entry):
    sheet = strength_sheet()
    for row, time in (sheet.time[sheet.time > 0] + 1.5).items():
        written = {"elapsed": time, "dates": after(time), "serials": 46_083.375 + time / 24}
        sheet.loc[row, "actual_time"] = written.get(entry, after(time) if row % 2 else time)
    sheet.loc[0, "actual_time"] = after(-0.5)
    assert_read_quietly(STRENGTH, saved(tmp_path, sheet, form))


@pytest.mark.parametrize("form", ["German", "xlsx"])
def test_the_planned_time_stands_where_none_is_entered(tmp_path, form):
    sheet = strength_sheet()
    sheet.loc[18, "actual_time"] = after(48).replace(hour=0)
    data = read_data(STRENGTH, saved(tmp_path, sheet, form))
    assert data.frame["time"][:4].tolist() == [0, 46.5, 166.5, 334.5]
    assert (len(data.frame), data.warnings) == (54, [])


def test_the_plan_settles_whether_the_day_or_the_month_comes_first(tmp_path):
    sheet = strength_sheet().query("time < 200").copy()
    sheet.loc[18, "actual_time"] = after(25)
    assert read_data(STRENGTH, saved(tmp_path, sheet, "American")).frame["time"][1] == 25


def test_units_that_are_loaded_and_pulled(tmp_path):
    actions = ["read destructively", "load", "load", "pull and read", "pull and read"]
    rows = {"unit": [1, 2, 3, 2, 3], "time": [0, 0, 0, 48, 96], "temperature": 80, "action": actions}
    sheet = sheet_of(pd.DataFrame(rows).assign(value=[100, None, None, 99.5, 98.5]), "value")
    sheet.loc[0, "actual_time"] = 0.5
    data = read_data(STRENGTH.replace({"test.kind": "destructive"}), saved(tmp_path, sheet, "German"))
    assert data.frame[["time", "value"]].to_numpy().tolist() == [[0, 100], [48, 99.5], [96, 98.5]]
    assert data.warnings == []


@pytest.mark.parametrize("form", ["German", "xlsx"])
def test_a_step_test_of_life(tmp_path, form):
    plan = [
        (0, 75, "load"),
        (100, 75, "inspect"),
        (100, 90, "change stress"),
        (200, 90, "Inspect"),
        (300, 90, "end of watch"),
    ]
    rows = pd.DataFrame(
        [(unit, *row) for row in plan for unit in (1, 2)], columns=["unit", "time", "humidity", "action"]
    )
    sheet = sheet_of(rows.assign(failed=[None, None, 0, 0, None, None, 1, 0, None, 1]), "failed")
    sheet.loc[6, "actual_time"], sheet.loc[9, "actual_time"] = 203.5, after(251.25)
    data = read_data(LIFE.replace({"test.kind": "step"}), saved(tmp_path, sheet, form))
    assert data.frame[["time_low", "time_high", "humidity"]].to_numpy().tolist() == [
        *([100, np.inf, 75], [100, 203.5, 90]),
        *([100, np.inf, 75], [200, np.inf, 90], [251.25, 251.25, 90]),
    ]
    assert data.warnings == []


def test_a_stress_with_the_name_of_one_of_the_columns():
    scenario = STRENGTH.replace(
        {"stress": {"chamber": STRENGTH.get("stress.temperature")}, "model.log_drift": {"intercept": -8, "chamber": 3}}
    )
    sheet = strength_sheet().rename(columns={"temperature": "stress.chamber"})
    assert {*read_data(scenario, sheet).frame["chamber"]} == {80, 100, 120}


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("late", "not a number"),
        ("10:30", "could be on any day"),
        (after(-100), "before the start"),
        (-1, "before the start"),
    ],
)
def test_an_actual_time_that_cannot_be_used(entry, cause):
    sheet = strength_sheet()
    sheet.loc[18, "actual_time"] = entry
    with pytest.raises(InputError, match=f"actual_time.*(row 19.*{cause}|{cause}.*row 19)"):
        read_data(STRENGTH, sheet)


def test_actual_dates_need_the_planned_ones():
    sheet = strength_sheet().drop(columns="date")
    sheet.loc[18, "actual_time"] = after(24)
    with refused("dates_without_start", rows=[19]):
        read_data(STRENGTH, sheet)


@pytest.mark.parametrize(
    ("row", "column", "entry", "code"),
    [
        (9, "value", 99.0, "unused_entry"),
        (9, "actual_time", after(72), "off_schedule"),
        (53, "actual_time", after(9000), "off_schedule"),
    ],
)
def test_an_entry_that_upsets_the_plan_is_a_warning(row, column, entry, code):
    sheet = strength_sheet()
    sheet.loc[row, column] = entry
    assert codes(read_data(STRENGTH, sheet)) == [code]
