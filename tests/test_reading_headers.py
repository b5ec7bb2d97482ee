"""What headers and labels say beyond a column's role, and the ordinary ones that must raise no doubt."""

import numpy as np
import pandas as pd
import pytest
from lab_files import (
    FAILURES,
    FILES,
    LIFE,
    READINGS,
    STRENGTH,
    advice,
    after,
    assert_clean,
    assert_read_quietly,
    codes,
    rows_of,
    save_text,
    save_workbook,
)
from support import Expected, read_data, refused

import adt_design as adt

HOURS = sorted({*READINGS.time})
WIDE = rows_of(READINGS.pivot(index=["unit", "temperature"], columns="time", values="value").reset_index())[1:]
LIVES = pd.DataFrame(
    {"Hours": [310.5, 640, 1000, 120.25, 275, 1000], "Failed": [1, 1, 0] * 2, "RH": [75] * 3 + [90] * 3}
)
PULLS = [[80, 24, 99.1], [80, 24, 98.7], [80, 48, 97.2], [80, 48, 97.9]]
PULLS += [[100, 24, 96.3], [100, 24, 95.8], [100, 48, 91.4], [100, 48, 92.6]]
DESTRUCTIVE = adt.Scenario.from_dict(STRENGTH.to_dict() | {"test": {"kind": "destructive"}})


def assert_lives(data):
    assert data.frame.time_low.tolist() == LIVES.Hours.tolist()
    assert np.isfinite(data.frame.time_high).tolist() == [*map(bool, LIVES.Failed)]
    assert (data.frame["count"] == 1).all()
    assert data.warnings == []


@pytest.mark.parametrize(
    "headers",
    [
        ["Sample \\ Days", "Temp", *(time / 24 for time in HOURS)],
        ["Unit / Hours", "Temp", *HOURS],
        ["Sample", "Temp\\Time (d)", *(time / 24 for time in HOURS)],
        ["Sample", "Temp", *(f"Flux @ {time} h" for time in HOURS)],
        ["Sample", "Temp", *(f"R_{time}h" for time in HOURS)],
        ["Sample", "Temp", "Pre", *(f"Post {time // 24}-day" for time in HOURS[1:])],
    ],
)
def test_times_in_the_headers(tmp_path, headers):
    assert_read_quietly(STRENGTH, save_text(tmp_path, [headers, *WIDE]))


def test_a_unit_on_only_some_headers(tmp_path):
    path = save_text(tmp_path, [["Sample", "Temp", 0, 1, 7, 14, 21, "42 days"], *WIDE])
    with refused("unit_after_some", suffix="days", column="The row of headers", rows=[1], cell="42 days") as error:
        read_data(STRENGTH, path)
    assert_read_quietly(STRENGTH, path, **advice(error.value)[0])


@pytest.mark.parametrize(
    ("scenario", "lines", "cause"),
    [
        (STRENGTH, "Sample,Temp,Flux 0 h,Vf 0 h,Flux 9 h,Vf 9 h / A,80,100,3,99,3.1", Expected("several_series")),
        (LIFE, "DUT,RH,168 h,500 h,1000 h / 1,75,P,P,F / 2,90,F,F,F", Expected("column_for_each_inspection")),
    ],
)
def test_tables_that_cannot_be_read_as_they_stand(tmp_path, scenario, lines, cause):
    with refused(cause):
        read_data(scenario, save_text(tmp_path, lines))


@pytest.mark.parametrize(
    "header",
    ["Failed (1/0)", "Failed (1=yes, 0=no)", "Status (0: OK, 1: failed)", "Event (0=failure)", "Censored (1=yes)"],
)
def test_a_legend_in_the_header(header):
    flags = 1 - LIVES.Failed if header.startswith(("Event", "Censored")) else LIVES.Failed
    assert_lives(read_data(LIFE, LIVES.drop(columns="Failed").assign(**{header: flags})))


def test_tables_side_by_side_as_pandas_heads_them(tmp_path):
    lines = "time,failed,rh,time.1,failed.1,rh.1 / 300,1,75,100,1,90 / 900,0,75,,,"
    frame = read_data(LIFE, save_text(tmp_path, lines)).frame
    assert frame[["time_low", "humidity"]].to_numpy().tolist() == [[300, 75], [900, 75], [100, 90]]


def test_a_legend_in_a_title(tmp_path):
    inverted = LIVES.drop(columns="Failed").assign(Event=1 - LIVES.Failed)
    path = save_text(tmp_path, [["0 = failure; 1 = censored"], *rows_of(inverted)])
    (warning,) = read_data(LIFE, path).warnings
    assert_lives(read_data(LIFE, path, **advice(warning.message)[0]))
    assert_lives(read_data(LIFE, save_text(tmp_path, [["Board 1: OK"], *rows_of(LIVES)])))


@pytest.mark.parametrize(
    "others",
    [
        {"R": 0.1, "Frequency (Hz)": 20},
        {"L (mm)": 20.5, "Weight (g)": 12},
        {"Wafer": [3, 4] * 3, "Date code": 2614, "Lab temp": [19, 24] * 3},
        {"Serial": [*"ABCDEF"], "Part number": 74123, "Die": [17, 4, 9, 31, 8, 2]},
    ],
)
def test_ordinary_columns_beside_lives(others):
    assert_lives(read_data(LIFE, LIVES.assign(**others)))


def test_the_time_again_in_days():
    assert_lives(read_data(LIFE, LIVES.rename(columns={"Hours": "Time (h)"}).assign(Days=(LIVES.Hours / 24).round(1))))


@pytest.mark.parametrize(
    ("scenario", "frame", "doubt"),
    [
        (LIFE, FAILURES.rename(columns={"count": "Pieces per board"}), "may count the units"),
        (LIFE, FAILURES.dropna().assign(Remaining=np.arange(10, 0, -1) * 2), "may count survivors"),
        (LIFE, pd.DataFrame({"Hours": [310, 640, 900, 900, 900], "RH": 75}), "as survivors would"),
        (LIFE, LIVES.rename(columns={"Hours": "Inspection time"}), "when they were found"),
        (LIFE, LIVES.assign(**{"Time (d)": LIVES.Hours // 24, "Hours": LIVES.Hours % 24}), "rest of the time"),
        (STRENGTH, READINGS.rename(columns={"time": "sqrt(hours)"}), "a function of it"),
        (DESTRUCTIVE, pd.DataFrame(PULLS[::2], columns=["Temp", "Hours", "Mean strength"]).assign(SD=0.4), "a mean"),
    ],
)
def test_headers_that_raise_a_doubt(scenario, frame, doubt):
    assert [doubt in warning.message for warning in read_data(scenario, frame).warnings] == [True]


@pytest.mark.parametrize("label", ["Med.", "LSL", "Total-3", "% change"])
def test_rows_that_are_no_units(tmp_path, label):
    rows = [[row[0], None if place % 3 else row[1], *row[2:]] for place, row in enumerate(WIDE)]
    data = read_data(STRENGTH, save_text(tmp_path, [["Sample", "Temp", *HOURS], *rows, [label, None, *[70] * 6]]))
    assert "summary_rows" in codes(data)
    if label != "% change":
        assert_clean(data)


@pytest.mark.parametrize("labels", [[f"S{letter}" for letter in "ABCDEFGHI"], ["Low", "Med", "High"] * 3])
def test_labels_in_a_series(tmp_path, labels):
    rows = [[label, *row[1:]] for label, row in zip(labels, WIDE, strict=True)]
    assert_read_quietly(STRENGTH, save_text(tmp_path, [["Sample", "Temp", *HOURS], *rows]))


@pytest.mark.parametrize(
    "lines",
    [
        "Temp,Hours,Strength / 80,24,99.1 / ,,98.7 / ,48,97.2 / ,,97.9 / 100,24,96.3 / ,,95.8 / ,48,91.4 / ,,92.6",
        "Hours,80 °C,100 °C / 24,99.1,96.3 / 24,98.7,95.8 / 48,97.2,91.4 / 48,97.9,92.6",
        "Temp,Hours,Oven,#1,#2 / 80,24,1,99.1,98.7 / 80,48,1,97.2,97.9 / 100,24,2,96.3,95.8 / 100,48,2,91.4,92.6",
    ],
)
def test_replicates_of_a_destructive_test(tmp_path, lines):
    data = read_data(DESTRUCTIVE, save_text(tmp_path, lines))
    assert sorted(data.frame[["temperature", "time", "value"]].to_numpy().tolist()) == sorted(PULLS)
    assert data.warnings == []


def test_a_workbook_with_degree_signs_and_a_list_of_revisions(tmp_path):
    rows = rows_of(READINGS)
    rows[1:] = [[*row[:3], (row[3], '0"°"')] for row in rows[1:]]
    revisions = [["Rev", "Date", "By"], [1, after(0), "RD"], [2, after(48), "RD"]]
    assert_read_quietly(STRENGTH, save_workbook(tmp_path, Results=rows, History=revisions))


def test_times_that_start_anew_at_each_step():
    scenario = adt.Scenario.load(FILES / "step_one_row_a_unit.toml")
    whole = pd.DataFrame({"Hours": [50, 150, 238, 390], "failed": 1, "Step": [1, 2, 3, 4]})
    data = read_data(scenario, whole)
    assert data.frame.voltage[np.isfinite(data.frame.time_high)].tolist() == [10, 14, 18, 22]
    assert data.warnings == []
    anew = whole.assign(Hours=whole.Hours % 100)
    for frame in (anew, anew.drop(columns="Step").rename(columns={"Hours": "Time in step (h)"})):
        with pytest.raises(adt.InputError, match="from the start of the test"):
            read_data(scenario, frame)


def test_a_column_of_whole_conditions():
    conditions = LIVES.drop(columns="RH").assign(Condition=[f"85C/{rh}%RH" for rh in LIVES.RH])
    data = read_data(LIFE, conditions.rename(columns={"Hours": "Run time"}), columns={"time": "Run time"})
    assert_lives(data)
    assert data.frame.humidity.tolist() == LIVES.RH.tolist()
