"""What the columns of a data file mean: roles, units, layouts, labels and censoring."""

import math
import subprocess
import sys
from datetime import timedelta

import pandas as pd
import pytest
from support import Expected, bundled, read_data, refused

from adt_design import InputError, Scenario
from adt_design._cli.data_flags import reading_options

PATHS = bundled("connector_inverse_gaussian")
STEPS = bundled("display_wiener_step")
DESTRUCTIVE = bundled("adhesive_destructive")
LIFE = bundled("adhesive_life")
CURRENT = bundled("led_gamma")
TWO = bundled("resistor_two_stress")
INF = math.inf


@pytest.fixture
def read(tmp_path):
    """Read lines that are written here with " / " between them."""

    def run(scenario, lines, **options):
        path = tmp_path / "data.csv"
        path.write_text(lines.replace(" / ", "\n") + "\n", encoding="utf-8")
        return read_data(scenario, path, **options)

    return run


def cells(data, *names):
    return list(data.frame[list(names)].itertuples(index=False, name=None))


def said(data, text):
    return any(text in note for note in data.notes)


def test_plain_columns_come_sorted_with_their_rows(read):
    data = read(PATHS, "value,temperature,unit,time / 3,85,b,20 / 1,65,a,10 / 2,85,b,10 / ,65,a,20")
    assert data.frame.to_dict("list") == {
        "unit": ["b", "b", "a"],
        "time": [10, 20, 10],
        "value": [2, 3, 1],
        "temperature": [85, 85, 65],
        "censored": [False] * 3,
        "row": [4, 2, 3],
    }
    assert said(data, "1 missing reading, in row 5")


@pytest.mark.parametrize(
    ("header", "written", "hours"),
    [
        ("Thousands of Hours", 0.452, 452),
        ("Time (1000 h)", 2, 2000),
        ("Hours (thousands)", 2, 2000),
        ("Hours x 1000", 2, 2000),
        ("time_kh", 2, 2000),
        ("Weeks", 2, 336),
        ("Time in days", 2, 48),
        ("Elapsed Time [min]", 90, 1.5),
        ("t/s", 7200, 2),
        ("TestHours", 7, 7),
        ("YEARS", 1, 8766),
        ("time", "3 d", 72),
    ],
)
def test_times_are_converted(read, header, written, hours):
    data = read(PATHS, f"unit,{header},value,temperature / a,{written},1.5,65")
    assert data.frame["time"].tolist() == [pytest.approx(hours, rel=1e-14)]
    assert said(data, "Converted") == (written != hours)


@pytest.mark.parametrize(
    ("scenario", "header", "written", "expected"),
    [
        (PATHS, "DegreesF", 185, 85),
        (PATHS, "Temp (K)", 358.15, 85),
        (PATHS, "T [℉]", 185, 85),
        (PATHS, "TempC", 85, 85),
        (PATHS, "Oven", "185 °F", 85),
        (CURRENT, "Current (A)", 0.02, 20),
        (CURRENT, "CURRENT_MA", 20, 20),
        (CURRENT, "Drive (µA)", 20_000, 20),
    ],
)
def test_stresses_are_found_and_converted(read, scenario, header, written, expected):
    data = read(scenario, f"unit,time,value,{header} / a,100,1.5,{written}")
    assert data.frame[scenario._setup.stresses[0].name].tolist() == [pytest.approx(expected, rel=1e-14)]


def test_options_settle_roles_units_and_an_absent_stress(read):
    options = reading_options(columns=["value=gain", "unit=Who"], units=["time=kh"], stresses=["temperature=80"])
    data = read(PATHS, "Who,hours,Gain,Loss / a,0.5,1.5,7.5", **options)
    assert cells(data, "unit", "time", "value", "temperature") == [("a", 500, 1.5, 80)]
    assert said(data, 'Not used: "Loss"')


def test_a_test_of_a_few_hours_is_doubted(read):
    assert dict(read(PATHS, "unit,hours,value,temperature / a,8.084,1,65").warnings).keys() == {"short_test"}
    assert read(PATHS, "unit,hours,value,temperature / a,8084,1,65").warnings == []


def test_plain_temperatures_on_a_likely_other_scale_are_read_with_a_warning(read):
    data = read(PATHS, "unit,time,value,temperature / a,100,1,358")
    assert cells(data, "temperature") == [(358,)]
    assert Expected("stress_out_of_range", scale="K") == dict(data.warnings)["stress_out_of_range"]


def test_a_stress_whose_name_ends_like_a_unit(read):
    stress = {"factor_a": {"law": "linear", "unit": "V", "use": 0, "max": 9}}
    assert cells(read(LIFE.replace({"stress": stress}), "time,factor_a / 5,3"), "factor_a") == [(3,)]


def test_labels_stay_as_written(read):
    data = read(PATHS, "unit,time,value,temperature / 1.1,5,1,65 / 1.10,5,2,65 / 01,5,3,65 / 1,5,4,65")
    assert data.frame["unit"].tolist() == ["1.1", "1.10", "01", "1"]


def test_a_column_for_each_unit_in_blocks_that_reuse_labels(read):
    data = read(PATHS, "Time,1,2,Sample / 0,0,0,65C / 90,1,NA,65C / 0,0,0,85C / 40,3,4,85C")
    assert sorted(cells(data, "unit", "time", "value", "temperature")) == [
        ("1 (65 C)", 0, 0, 65),
        ("1 (65 C)", 90, 1, 65),
        ("1 (85 C)", 0, 0, 85),
        ("1 (85 C)", 40, 3, 85),
        ("2 (65 C)", 0, 0, 65),
        ("2 (85 C)", 0, 0, 85),
        ("2 (85 C)", 40, 4, 85),
    ]


@pytest.mark.parametrize("times", ["24,48", "24 h,48 h", "t=24,t=48", "Day 1,Day 2", "1d,48h"])
def test_a_column_for_each_time(read, times):
    data = read(PATHS, f"Sample ID,temp,{times},Mean / a,65,1,2,1.5 / b,85,3,5,4")
    assert cells(data, "unit", "time", "value") == [("a", 24, 1), ("a", 48, 2), ("b", 24, 3), ("b", 48, 5)]


def test_named_units_in_columns_need_the_layout(read):
    lines = "time,Left,Middle,temperature / 10,1.5,2.5,65"
    with refused("several_candidates", role="value", may_be_units=True):
        read(PATHS, lines)
    assert cells(read(PATHS, lines, layout="unit-columns"), "unit", "value") == [("Left", 1.5), ("Middle", 2.5)]


@pytest.mark.parametrize("scenario", [STEPS, bundled("display_wiener")])
@pytest.mark.parametrize(
    "rows",
    [
        "a,0,0,0.3 / a,10,1,0.3 / a,20,2,1 / a,30,3,1",
        "a,30,3,1 / a,0,0,0.3 / a,20,2,1 / a,10,1,0.3",
        "a,0,0,0.3 / a,10,1,1 / a,20,2,0.3 / a,30,3,1",
        "a,0,0, / a,10,1,0.3 / a,20,2,0.3 / a,30,3,1",
    ],
)
def test_a_step_stress_unit_stays_one(read, scenario, rows):
    data = read(scenario, f"unit,time,value,x / {rows}")
    assert cells(data, "unit", "time", "value") == [("a", 0, 0), ("a", 10, 1), ("a", 20, 2), ("a", 30, 3)]


def test_labels_and_stresses_written_once_a_block_are_filled_down(read):
    data = read(PATHS, "unit,temperature,time,value / a,65,1,1 / ,,2,2 / b,85,1,3 / ,,2,4")
    assert cells(data, "unit", "temperature") == [("a", 65), ("a", 65), ("b", 85), ("b", 85)]


def test_baseline_readings_under_each_stress_count_once(read):
    rows = "50,0,70,Exact / 50,0,80,Exact / 60,0,80,Exact / 60,0,70,Exact / 70,0,70,Exact / 70,0,81,Exact"
    data = read(DESTRUCTIVE, f"DegreesC,Weeks,Newtons,Censoring Indicator / {rows} / 70,2,28,Right")
    assert cells(data, "value", "censored") == [(70, False), (80, False), (70, False), (81, False), (28, True)]
    assert data.frame["unit"].is_unique
    assert Expected("starts_repeated", count=2, rows=[4, 5]) == dict(data.warnings)["summary_rows"]


def test_destructive_specimens_in_numbered_columns(read):
    lines = "Weeks,1,2,temperature / 2,70,71,50 / 4,60,61,50"
    assert said(read(DESTRUCTIVE, lines), "--column unit=")
    assert read(DESTRUCTIVE, lines, columns={"unit": ""}).frame["unit"].nunique() == 4


@pytest.mark.parametrize(("words", "censored"), [(("Exact", "Right"), [False, True]), (("fail", "pass"), [False] * 2)])
def test_only_words_of_censoring_censor_a_reading(read, words, censored):
    data = read(DESTRUCTIVE, "time,value,temperature,Kind / 1,5,50,{} / 2,4,50,{}".format(*words))
    assert data.frame["censored"].tolist() == censored


def test_units_that_start_alike_are_no_copies(read):
    data = read(DESTRUCTIVE, "temperature,time,value / 50,0,1 / 50,0,1 / 60,0,1 / 60,0,1")
    assert len(data.frame) == 4


def test_the_level_after_an_inspection(read):
    data = read(PATHS, "unit,time,value,value_after,temperature / a,1,4,3,65 / a,2,6,5,65")
    assert cells(data, "value", "value_after") == [(4, 3), (6, 5)]


def test_a_dataframe_reads_like_a_file_and_is_left_alone():
    times = [timedelta(days=1), timedelta(days=2), timedelta(days=3)]
    frame = pd.DataFrame({"unit": 7, "time": times, "value": pd.array([1.5, None, 2.5]), "temp_F": 185})
    before = frame.copy()
    for source in (frame, frame.set_index(["unit", "time"])):
        data = read_data(PATHS, source)
        assert cells(data, "unit", "time", "value", "temperature") == [("7", 24, 1.5, 85), ("7", 72, 2.5, 85)]
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("time,failed,count / 5,1,2 / 9,0,3", [(5, 5, 2), (9, INF, 3)]),
        ("time,censored / 5,FALSE / 9,TRUE", [(5, 5, 1), (9, INF, 1)]),
        ("Days,State,Qty / 5,F,2 / 9,S,3 / 4,F,0", [(5, 5, 2), (9, INF, 3)]),
        ("time,Result / 5,Failed / 9,Suspended / 2,Left", [(5, 5, 1), (9, INF, 1), (0, 2, 1)]),
        ("time / 5 / 9", [(5, 5, 1), (9, 9, 1)]),
        (
            "time_low,time_high / ,2 / 2,4 / 5,5 / 9, / 8,inf",
            [(0, 2, 1), (2, 4, 1), (5, 5, 1), (9, INF, 1), (8, INF, 1)],
        ),
        (
            "Weeks Lower,Weeks Upper,Censoring / 1,2,Interval / 3,,Right / 1,,Left",
            [(7, 14, 1), (21, INF, 1), (0, 7, 1)],
        ),
        ("time,time_low,time_high,failed / 5,,,1 / ,2,4,1 / 9,,,0", [(5, 5, 1), (2, 4, 1), (9, INF, 1)]),
        ("time_low,time_high,failed / 9,9,0 / 5,5,1", [(9, INF, 1), (5, 5, 1)]),
    ],
)
def test_life_data_become_intervals(read, lines, expected):
    assert cells(read(LIFE, lines, stresses={"temperature": 80}), "time_low", "time_high", "count") == expected


@pytest.mark.parametrize(("role", "high"), [("failed", [5, INF]), ("censored", [INF, 9])])
def test_the_role_says_what_a_one_means(read, role, high):
    data = read(LIFE, "time,status,temperature / 5,1,80 / 9,0,80", columns={role: "status"})
    assert data.frame["time_high"].tolist() == high


def test_step_stress_life_data_keep_their_units(read):
    data = read(LIFE, "unit,time,failed,temperature / a,14,1,100 / b,7,1,80 / a,10,0,80")
    assert cells(data, "unit", "time_low", "time_high", "temperature") == [
        ("a", 10, INF, 80),
        ("a", 14, 14, 100),
        ("b", 7, 7, 80),
    ]


@pytest.mark.parametrize("rows", ["1,30,0,80 / 2,14,1,100", "1,30,0,80 / 2,25,1,80 / 1,14,1,100 / 2,9,1,100"])
def test_constant_stress_life_data_have_no_unit(read, rows):
    frame = read(LIFE, f"unit,time,failed,temperature / {rows}").frame
    assert list(frame) == ["time_low", "time_high", "count", "temperature", "row"]
    assert len(frame) == rows.count("/") + 1


PLAIN = "unit,time,value,temperature"


@pytest.mark.parametrize(
    ("scenario", "lines", "message"),
    [
        (PATHS, f"{PLAIN} / a,1,1,65 / a,2,broken,65", Expected("no_number", rows=[3], cell="broken")),
        (PATHS, f"{PLAIN} / a,1,1,65 / a,2,2,65 / a,3,12x,65", Expected("number_unlike_others", rows=[4], cell="12x")),
        (PATHS, f"{PLAIN} / a,1,1,65 / a,2,1e999,65", Expected("no_number", rows=[3], cell="1e999")),
        (PATHS, f"{PLAIN} / a,2024-03-01,1,65", Expected("only_one_date", column='"time"')),
        (
            PATHS,
            f"{PLAIN} / a,1,1,65 / b,1,1,65 / a,1,2,65",
            Expected("repeated_readings", readings=2, time=1.0, rows=[2, 4]),
        ),
        (
            PATHS,
            f"{PLAIN} / a,0,0,65 / a,5,1,65 / a,5,1,85 / a,9,2,85",
            Expected("repeated_readings", time=5.0, rows=[3, 4]),
        ),
        (PATHS, f"{PLAIN} / a,-1,1,65", Expected("time_is_negative", rows=[2])),
        (PATHS, f"{PLAIN} / a,,1,65", Expected("cell_missing", role="time", rows=[2])),
        (PATHS, f"{PLAIN} / a,1,1,65 / a,2,1,65 / a,3,1,", Expected("cell_missing", role="temperature", rows=[4])),
        (PATHS, f"{PLAIN} / a,1,1,-300", Expected("below_absolute_zero", key="Row 2: temperature")),
        (PATHS, f"{PLAIN} / a,1,,65", Expected("column_without_data", role="value")),
        (
            PATHS,
            "unit,time,value / a,1,1",
            Expected("no_column", role="temperature", headers=["unit", "time", "value"]),
        ),
        (
            PATHS,
            "time,value,temperature / 1,1,65",
            Expected("no_column", role="unit", headers=["time", "value", "temperature"]),
        ),
        (
            PATHS,
            "unit,time,Gain,Loss,temperature / a,1,1,2,65",
            Expected("several_candidates", headers=["Gain", "Loss"], role="value", name="Gain"),
        ),
        (
            PATHS,
            "unit,Hours,Days,value,temperature / a,24,3,2,65",
            Expected("several_candidates", headers=["Hours", "Days"], role="time", name="Hours"),
        ),
        (PATHS, "unit,Cycles,value,temperature / a,1,1,65", Expected("not_convertible", target="h")),
        (
            PATHS,
            "unit,time,value,temp / a,1,1,358",
            Expected("stress_out_of_range", stress="temperature", scale="K"),
        ),
        (
            PATHS,
            f"{PLAIN},value / a,1,1,65,2",
            Expected("several_candidates", headers=["value", "value"], role="value", name="column 3"),
        ),
        (TWO, "unit,time,value,temp_K,Stress / a,1,1,350,10", Expected("no_column", role="voltage")),
        (
            STEPS,
            "unit,time,value,x / a,5,1,0.3 / a,9,2,0.3 / a,5,3,1",
            Expected("unit_at_several_stresses", rows=[2, 3, 4]),
        ),
        (PATHS, "Messzeit,1,2,temp / 0,0,0,65 / 9,1,2,65", Expected("times_or_units")),
        (
            PATHS,
            "unit,temp,Mass,50,100 / a,65,0.5,1,2",
            Expected("times_or_units", timed=["50", "100"], others=["Mass"]),
        ),
        (
            LIFE,
            "time,failed,temperature / #DIV/0!,1,80 / 5,1,80",
            Expected("formula_in_cell", rows=[2], cell="#DIV/0!"),
        ),
        (LIFE, "time,failed,Weight,temperature / 5,1,3,80", Expected("may_have_role", role="count", header="Weight")),
        (LIFE, "start,stop,event,temperature / 0,5,1,80", Expected("no_column", role="time")),
        (LIFE, "time,failed,censored,temperature / 5,1,1,80", Expected("statuses_disagree", rows=[2])),
        (LIFE, "time,status,temperature / 5,1,80", Expected("possible_status", is_taken=True, header="status")),
        (LIFE, "time,broke,temperature / 5,1,80", Expected("possible_status", is_taken=False, header="broke")),
        (LIFE, "time,failed,temperature / 5,1,80 / 6,3,80", Expected("unknown_status", cell="3", rows=[3])),
        (LIFE, "time,failed,temperature / 5,1,80 / 6,,80", Expected("status_missing", rows=[3])),
        (LIFE, "time,failed,temperature / 0,1,80", Expected("failed_at_time_zero", rows=[2])),
        (LIFE, "time,failed,count,temperature / 5,1,1.5,80", Expected("count_not_whole", rows=[2])),
        (LIFE, "time_low,time_high,temperature / 5,4,80", Expected("interval_ends_early", rows=[2])),
        (LIFE, "time_low,time_high,failed,temperature / 5,,1,80", Expected("interval_without_end", rows=[2])),
        (LIFE, "time_low,time_high,failed,temperature / 5,8,0,80", Expected("survivor_with_two_times", rows=[2])),
        (LIFE, "unit,time,failed,temperature / a,5,1,80 / a,9,1,80", Expected("rows_are_not_steps", rows=[2, 3])),
    ],
)
def test_bad_or_doubtful_data_are_refused_by_name(read, scenario, lines, message):
    with refused(message):
        read(scenario, lines)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"valeu": "value"}}, Expected("unknown_role", option="column", role="valeu")),
        ({"columns": {"value": "tiem"}}, Expected("no_such_column")),
        ({"columns": {"value": "time", "time": "time"}}, Expected("column_for_two_roles")),
        ({"columns": ["value"]}, Expected("invalid_value", key="columns")),
        ({"units": {"value": "mm"}}, Expected("unknown_role", option="unit", role="value")),
        ({"units": {"time": "furlongs"}}, Expected("not_convertible")),
        ({"stresses": {"temperature": "hot"}}, Expected("invalid_value", key="stresses.temperature")),
        ({"stresses": {"temperature": 80}}, Expected("stress_given_twice")),
        ({"layout": "wide"}, Expected("unknown_layout", key="layout")),
        ({"decimal": ";"}, Expected("bad_decimal_mark", key="decimal")),
        ({"encoding": "klingon"}, Expected("unknown_encoding")),
        ({"sheet": "Data"}, Expected("text_has_no_sheets")),
    ],
)
def test_bad_options_are_refused(read, options, message):
    with refused(message):
        read(PATHS, f"{PLAIN} / a,1,1,65", **options)


@pytest.mark.parametrize("columns", [["value"], ["=a"], ["value=a", "value=b"]])
def test_malformed_flags_are_refused(columns):
    with pytest.raises(InputError, match="--column"):
        reading_options(columns=columns)


def test_the_flags_load_nothing_heavy():
    code = "import sys, adt_design._cli.data_flags; print({'pandas', 'numba', 'scipy'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("name", ["start", "baseline"])
def test_a_stress_may_have_the_name_of_an_optional_role(name):
    model = {"kind": "wiener", "threshold": 9, "sigma": 1, "drift": {"intercept": 1, name: 1}}
    tables = {"stress": {name: {"law": "linear", "use": 1, "max": 4}}, "model": model, "target": {"kind": "mean"}}
    rows = {"unit": [1, 1, 2, 2], "time": [0, 5, 0, 5], "value": [0.0, 6.5, 0.0, 9.5], name: [2, 2, 4, 4]}
    read = read_data(Scenario.from_dict(tables), pd.DataFrame(rows)).frame
    assert (read["time"].tolist(), read[name].tolist()) == (rows["time"], rows[name])
