"""Every cell is accounted for: what could change the answer is used, asked about or warned of."""

from datetime import UTC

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
from adt_design import InputError

R, F = READINGS, FAILURES
DATES = R.time.map(after)
SERIALS = 46_083.375 + R.time / 24
MEANS = R.groupby(["temperature", "time"], as_index=False).value.mean()
BY_TIME = R.pivot_table("value", ["unit", "temperature"], "time").reset_index()
BY_UNIT = R.pivot_table("value", "time", "unit").reset_index()
LATE = R[R.time > 0]
STEPS = adt.Scenario.load(FILES / "step_one_row_a_unit.toml")
FIRST = R.time == 0


def named(frame, **headers):
    return frame.rename(columns=headers)


def dated(form, header="Date"):
    return named(R.assign(time=DATES.dt.strftime(form)), time=header)


def banner(*cells):
    return [cells[0], *(each for cell in cells[1:] for each in (cell, None, None))]


def scenario_of(rows):
    text = str(rows_of(rows)[0] if isinstance(rows, pd.DataFrame) else rows).lower()
    return LIFE if "humidity" in text and "temperature" not in text else STRENGTH


SAME = {
    "units row by row": R.assign(
        time=R.time.where(R.time < 100, R.time / 168), Units=np.where(R.time < 100, "h", "wk")
    ),
    "unit of time first": R.assign(time=R.time * 60, time_unit="min")[["time_unit", *R]],
    "unit of time written once": R.assign(time=R.time / 24, **{"Time units": ["days"] + [None] * 53}),
    "unit of a stress": R.assign(temperature=R.temperature * 1.8 + 32, **{"Temp unit": "F"}),
    "units of both": named(R, unit="Specimen").assign(time=R.time / 24, Unit="MPa", time_unit="d"),
    "unknown unit of the readings": named(R, unit="Serial No").assign(Unit="ohm"),
    "unit of intervals": F.assign(time_low=F.time_low * 60, time_high=F.time_high * 60, Units="minutes"),
    **{
        header: named(R.assign(time=R.time / 1000), time=header)
        for header in ("Time (x1000)", "Time (thousands)", "Time (10³ h)", "Hours/1000", "time_thousands_of_hours")
    },
    "German days": named(R.assign(time=R.time / 24), time="Dauer in Tagen"),
    "durations": R.assign(time=R.time.astype(str) + ":00"),
    "durations of pandas": R.assign(
        time=pd.to_timedelta(R.time, unit="h").astype(str).replace(r"days$", "days 00:00:00", regex=True)
    ),
    "a row of units below times": [rows_of(BY_TIME)[0], [None, "C", *"hhhhhh"], *rows_of(BY_TIME)[1:]],
    "a clock that ran before": R.assign(time=R.time + 12_000, start=12_000),
    "a reading named like a total": named(R, value="Total strength"),
    "a row of units that the times have": [
        ["unit", "temperature", *(f"{time} h" for time in BY_TIME.columns[2:])],
        [None, "C", *"hhhhhh"],
        *rows_of(BY_TIME)[1:],
    ],
    "time 0 as a word": R.assign(time=R.time.astype(object).replace(0, "Initial")),
    "baseline beside each reading": LATE.assign(Baseline=100.0),
    "baseline before the times": BY_TIME.rename(columns={0: "As received"}),
    "total in the last column": pd.concat((F, pd.DataFrame({"count": [60], "humidity": ["Total"]}))),
    "mean as a column": BY_TIME.assign(**{"Mean value": 99.0}),
    "an operator named Max": R.assign(Operator="Max")[["Operator", *R]],
    "harmless columns": R.assign(Slot=np.arange(54) // 6 + 3, Remark="mean to check", Ambient=np.linspace(21, 23, 54)),
    **{
        form: dated(form)
        for form in ("%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d/%m/%y", "%d-%b-%Y", "%B %d, %Y", "%Y-%m-%dT%H:%M:%SZ")
    },
    "summer time": R.assign(time=[each.replace(tzinfo=UTC).tz_convert("CET").isoformat() for each in DATES]),
    "date and clock": dated("%Y-%m-%d").assign(Time="09:00"),
    "dates beside hours": R.assign(Date=DATES),
    "a start for each unit": named(R.assign(time=DATES + pd.to_timedelta(R.temperature, unit="D")), time="Date").assign(
        **{"Start date": after(0) + pd.to_timedelta(R.temperature, unit="D")}
    ),
    "serials under Date": named(R.assign(time=SERIALS), time="Date"),
    "Unix seconds under Timestamp": named(R.assign(time=1_772_442_000 + 3600 * R.time), time="Timestamp"),
    "dates as headers": BY_TIME.rename(
        columns=lambda name: name if isinstance(name, str) else f"{after(name):%d.%m.%Y}"
    ),
    "dates of inspections": F.assign(
        time_low=F.time_low.map(after), time_high=F.time_high.map(after, "ignore"), Started=after(0)
    ),
    "JMP": named(
        F.replace({"time_low": {0: None}}).astype(object).fillna("."),
        time_low="Start Time",
        time_high="End Time",
        count="Freq",
    ),
    "ReliaSoft": pd.DataFrame(
        {
            "Number in State": F["count"],
            "Last Inspected (hr)": F.time_low.where(F.time_high.notna(), 800),
            "State F or S": np.where(F.time_high.isna(), "S", "F"),
            "State End Time (hr)": F.time_high.fillna(1000),
            "Humidity": F.humidity,
            "Subset ID": F.humidity // 10,
        }
    ),
    "stresses over units": [banner(None, "80 °C", "100 °C", "120 °C"), *rows_of(BY_UNIT)],
    "stresses over numbers": [
        ["Strength test"],
        banner("Hours", "Oven 1: 80C", "Oven 2: 100C", "Oven 3: 120C"),
        [None, *[1, 2, 3] * 3],
        *rows_of(BY_UNIT)[1:],
    ],
    "stresses after a caption": [banner("Temp (F)", 176, 212, 248), *rows_of(BY_UNIT)],
    "stresses below the units": [
        rows_of(BY_UNIT)[0],
        ["Temperature", *np.repeat([80, 100, 120], 3)],
        *rows_of(BY_UNIT)[1:],
    ],
    "stresses as the only headers": [banner("Hours", "80 C", "100 C", "120 C"), *rows_of(BY_UNIT)[1:]],
    "stresses within the headers": [
        ["Hours", *(f"{t}C #{n}" for t in (80, 100, 120) for n in "123")],
        *rows_of(BY_UNIT)[1:],
    ],
    "blocks side by side": [
        ["80 C", None, None, None, None, "100 C", None, None, None, None, "120 C"],
        *([row[0], *row[1:4], None, row[0], *row[4:7], None, row[0], *row[7:]] for row in rows_of(BY_UNIT)),
    ],
    "stresses as headings": [
        row
        for level, block in R.groupby("temperature")
        for row in ([f"Aged at {level} °C"], *rows_of(block.drop(columns="temperature")))
    ],
}


@pytest.mark.parametrize("form", SAME)
def test_a_form_is_read_with_no_flag_and_no_warning(tmp_path, form):
    assert_read_quietly(scenario_of(SAME[form]), save_text(tmp_path, SAME[form]))


SUMMARIES = {
    **{
        f"summary {label}": pd.concat((R, MEANS.assign(unit=label)))[["time", "value", "temperature", "unit"]]
        for label in ("Average", "Mean of 3", "Group mean", "Std. Dev.", "Mittelwert")
    },
    "summaries of several kinds": pd.concat((R, MEANS.assign(unit="Avg"), MEANS.assign(unit="Max"))),
    "summary in the margin": pd.concat((R, MEANS.assign(**{"": "Mean"}))),
}


@pytest.mark.parametrize("form", SUMMARIES)
def test_complete_rows_of_means_are_left_out_with_a_warning(tmp_path, form):
    data = read_data(STRENGTH, save_text(tmp_path, SUMMARIES[form]))
    assert_clean(data)
    assert codes(data) == ["summary_rows"]


def test_stresses_merged_over_the_units_of_a_workbook(tmp_path):
    def merge(sheet):
        for cells in ("A1:A2", "B1:D1", "E1:G1", "H1:J1"):
            sheet.merge_cells(cells)

    rows = [banner("Time (h)", *((level, '0 "°C"') for level in (80, 100, 120))), *rows_of(BY_UNIT)]
    assert_read_quietly(STRENGTH, save_workbook(tmp_path, merge, Data=rows))


def test_the_dates_of_a_dataframe():
    assert_read_quietly(STRENGTH, R.assign(time=DATES))


def test_each_column_keeps_the_decimal_mark_that_it_shows(tmp_path):
    assert_read_quietly(STRENGTH, save_text(tmp_path, R.assign(time=R.time.astype(str) + ".0"), ";", ","))


ASKED = {
    "unit of time under any header": (
        R.assign(time=R.time * 60, Basis="min"),
        Expected("may_have_role", role="time_unit"),
        0,
    ),
    "Unix seconds": (
        R.assign(time=1_772_442_000 + 3600 * R.time),
        Expected("date_serials", least=1772442000.0, largest=1776070800.0),
        0,
    ),
    "Unix milliseconds": (
        R.assign(time=1_772_442_000_000 + 3_600_000 * R.time),
        Expected("date_serials", least=1772442000000.0, largest=1776070800000.0),
        0,
    ),
    "dates without marks": (dated("%Y%m%d", "time"), Expected("date_serials", least=20260302.0, largest=20260413.0), 0),
    "counts named after a place": (named(F, count="Lot size"), Expected("may_have_role", role="count"), 0),
    "a baseline under another name": (BY_TIME.rename(columns={0: "Reference"}), Expected("times_or_units"), 2),
    "counts under another name": (named(F, count="Weight"), Expected("may_have_role", role="count"), 0),
    "a header that a shell would change": (
        R.assign(Other=R.time / 7).rename(columns={"value": 'Gap in $"'}),
        Expected("several_candidates"),
        0,
    ),
    "Fahrenheit": (
        named(R.assign(temperature=R.temperature * 1.8 + 32), temperature="Temp"),
        Expected("stress_out_of_range", scale="F"),
        0,
    ),
    "fractions under a header that says percent": (
        named(F.assign(humidity=F.humidity / 100), humidity="Humidity (%)"),
        Expected("other_scale"),
        0,
    ),
    "decimal commas in quotes": (
        R.assign(value=R.value.map("{:.3f}".format).str.replace(".", ",")),
        Expected("doubtful_mark"),
        1,
    ),
    "a wrong unit in a header": (named(R, time="Time (cycles)"), Expected("not_convertible"), 1),
    "a row of no use": (BY_TIME.assign(Slot=np.arange(9) * 2), Expected("times_or_units"), 0),
}


@pytest.mark.parametrize("form", ASKED)
def test_the_advice_of_an_error_gives_the_clean_data(tmp_path, form):
    rows, cause, true = ASKED[form]
    scenario, path = scenario_of(rows), save_text(tmp_path, rows)
    with refused(cause) as error:
        read_data(scenario, path)
    assert_clean(read_data(scenario, path, **advice(error.value)[true]))
    for other in advice(error.value):
        if not {"NUMBER", "HEADER"} & {word for each in str(other).split("'") for word in each.split()}:
            try:
                read_data(scenario, path, **other)
                again = ""
            except InputError as second:
                again = str(second)
            assert again != str(error.value)


def test_an_unknown_unit_is_given_by_its_size(tmp_path):
    path = save_text(tmp_path, named(R.assign(time=R.time / 8), time="Time (shifts)"))
    with refused("not_convertible", target="h") as error:
        read_data(STRENGTH, path)
    assert_read_quietly(STRENGTH, path, **advice(str(error.value).replace("NUMBER", "8"))[0])


def test_dates_that_could_have_the_day_or_the_month_first(tmp_path):
    path = save_text(tmp_path, "unit,Date,value,temperature / a,02/03/2026,1,80 / a,02/04/2026,2,80")
    with refused("day_or_month_first") as error:
        read_data(STRENGTH, path)
    assert [read_data(STRENGTH, path, **each).frame["time"][1] / 24 for each in advice(error.value)] == [31, 1]


def test_the_date_of_a_missing_reading_still_starts_its_unit():
    data = read_data(STRENGTH, one_changed(R.assign(time=DATES), "value", None, row=0))
    assert (data.frame["time"][0], data.warnings) == (24, [])


def test_the_s_of_a_suspension_is_no_unit(tmp_path):
    frame = read_data(LIFE, save_text(tmp_path, "State F or S,Time to F or S,humidity / F,50,75 / S,90,90")).frame
    assert frame[["time_low", "time_high"]].to_numpy().tolist() == [[50, 50], [90, np.inf]]


def test_the_time_of_day_adds_to_the_date(tmp_path):
    lines = "unit,Date,Time,value,temperature / a,2026-03-02,09:00,1,80 / a,2026-03-03,3:30 PM,2,80"
    assert read_data(STRENGTH, save_text(tmp_path, lines)).frame["time"].tolist() == [0, 30.5]


def test_lives_from_the_dates_of_start_and_end(tmp_path):
    lines = "Start date,End date,failed,humidity / 2026-03-02,2026-03-12,1,75 / 2026-03-05,2026-03-25,0,75"
    frame = read_data(LIFE, save_text(tmp_path, lines)).frame
    assert frame[["time_low", "time_high"]].to_numpy().tolist() == [[240, 240], [480, np.inf]]


def test_the_first_advice_on_a_column_named_censor_is_what_jmp_means(tmp_path):
    path = save_text(tmp_path, "Hours,Censor,Freq,humidity / 5,0,2,75 / 9,1,3,75")
    with refused("possible_status", is_taken=True) as error:
        read_data(LIFE, path)
    assert read_data(LIFE, path, **advice(error.value)[0]).frame["time_high"].tolist() == [5, np.inf]


def test_a_stress_in_another_multiple(tmp_path):
    scenario = adt.Scenario.load(FILES / "millions.toml")
    path = save_text(tmp_path, "Life (millions),load / 11,0.8 / 1.9,1.4")
    with refused("other_scale") as error:
        read_data(scenario, path)
    frame = read_data(scenario, path, **advice(error.value)[0]).frame
    assert frame[["time_low", "load"]].to_numpy().tolist() == [[11e6, 800], [1.9e6, 1400]]


def one_changed(frame, column, entry, row=8):
    return frame.astype({column: object}).assign(
        **{column: frame[column].astype(object).mask(frame.index == row, entry)}
    )


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (one_changed(R, "value", -999), Expected("logger_code", rows=[10])),
        (one_changed(R, "value", 9999.9), Expected("logger_code", rows=[10])),
        (one_changed(R, "temperature", 9.91e37), Expected("logger_code", blank_is_a_survivor=False, rows=[10])),
        (one_changed(R, "value", ">100"), Expected("survivor_mark_in_cell", rows=[10])),
        (one_changed(R, "value", "99,5"), Expected("other_decimal_mark", mark_name="point", rows=[10])),
        (F.fillna(99_999), Expected("logger_code", blank_is_a_survivor=True, rows=[7])),
        (one_changed(F, "time_high", "?"), Expected("time_wanted", rows=[10])),
        (one_changed(dated("%Y-%m-%d"), "Date", "2026-02-30"), Expected("date_wanted", rows=[10])),
        (R.assign(value_unit=["V", "mV"] * 27), Expected("readings_in_several_units")),
        (named(R, time="Hours").assign(time_unit="days"), Expected("unit_contradicted")),
        (one_changed(R.assign(time_unit="h"), "time_unit", "shifts"), Expected("unit_wanted", target="h", rows=[10])),
        (one_changed(R, "value", 1e9), Expected("logger_code", rows=[10])),
        (one_changed(R, "value", "99,786"), Expected("other_decimal_mark", rows=[10])),
        (
            "time,humidity, / 50,75,F / 90,90,S",
            Expected("no_column", role="failed", headers=["time", "humidity", "column 3"]),
        ),
        (R.assign(time_unit="fortnights"), Expected("not_convertible", unit="fortnights")),
        (named(R, time="Thousands of shifts"), Expected("possible_time")),
        (LATE.assign(value=100 - LATE.value, Initial=470), Expected("starts_on_another_scale")),
        (
            [[None, None, "80 C", None, None, "100 C", None, None, "120 C"], *rows_of(BY_UNIT)],
            Expected("no_stress_above", bare=["P1"]),
        ),
        ("Failure date,failed,humidity / 2026-03-02,1,75 / 2026-03-09,1,75", Expected("dates_without_a_start")),
        ("time,Sample size,Failures,humidity / 200,20,0,75 / 400,20,1,75", Expected("failures_out_of")),
    ],
)
def test_a_fault_is_refused_by_name(tmp_path, rows, cause):
    with refused(cause):
        read_data(scenario_of(rows), save_text(tmp_path, rows))


@pytest.mark.parametrize(
    ("rows", "code", "options"),
    [
        (named(F, count="Pieces"), "unused_column", {}),
        (F.assign(Mode=["open", "short"] * 5 + ["open"]), "unused_column", {}),
        (F.assign(Survivors=np.arange(11)[::-1] * 2), "unused_column", {}),
        (R.assign(Exclude=["x"] + [None] * 53), "unused_column", {}),
        (R.assign(Voltage=[5, 12] * 27), "unused_column", {}),
        (R.assign(n=5), "unused_column", {}),
        (R.assign(value2=R.value + 0.1), "unused_column", {}),
        (R.assign(**{"": R.value + 0.1}), "unused_column", {}),
        (R.assign(Initial=250.0), "unused_column", {}),
        (BY_TIME.assign(Final=90.5), "unused_column", {"layout": "time-columns"}),
        (named(R, time="time_shifts"), "assumed_unit", {"columns": {"time": "time_shifts"}}),
        ([["Times are in days"], *rows_of(R)], "assumed_unit", {}),
        (R.assign(time=R.time.astype(str) + " d"), "unit_overruled", {"units": {"time": "h"}}),
        (R.assign(time=R.time / 24, Date=DATES), "dates_disagree", {}),
        (R.assign(value=R.value / 100), "readings_off_scale", {}),
        (R.assign(time=R.time + 12_000), "late_start", {}),
        (LATE.assign(R0=100.0), "unused_column", {}),
        (R.assign(time=R.time / 1000), "short_test", {}),
        (named(R.assign(time=SERIALS), time="Hours"), "times_like_dates", {}),
        ("time,humidity / 46090,75 / 46120,75", "times_like_dates", {}),
        ("unit,time,value,temperature / a,09:00,1,80 / a,15:00,2,80", "time_of_day", {}),
        (dated("%Y-%m-%d").drop(index=6), "assumed_start", {}),
        (R.assign(temperature=R.temperature + 273.15), "stress_out_of_range", {}),
        (one_changed(F, "humidity", 0.9), "stress_out_of_range", {}),
        (pd.concat((R, MEANS.assign(unit="Max"))), "summary_rows", {}),
        (MEANS.assign(unit="Mean"), "summary_rows", {}),
        (R.assign(Type=["mean"] * 6 + ["raw"] * 48), "summary_rows", {}),
        (SAME["stresses as headings"], "pooled_levels", {"stresses": {"temperature": 80}}),
    ],
)
def test_a_doubt_is_a_warning(tmp_path, rows, code, options):
    found = codes(read_data(scenario_of(rows), save_text(tmp_path, rows), **options))
    assert code in found


def test_a_room_temperature_at_time_0_is_no_stress_out_of_range():
    assert (
        read_data(STRENGTH, R.assign(temperature=R.temperature.mask(FIRST, -20)), columns={"unit": ""}).warnings == []
    )


def test_the_unused_columns_are_handed_on():
    unused = read_data(STRENGTH, pd.concat((R.assign(Batch="b"), MEANS.assign(unit="Mean")))).unused
    assert ([column.header for column in unused.columns], len(unused.rows)) == (["Batch"], 54)


@pytest.mark.parametrize(
    ("lines", "expected", "warned"),
    [
        ("a,80,1,1 / ,,2,2 / b,90,1,3 / c,100,1,4 / ,,2,5", "a80 a80 b90 c100 c100", []),
        ("a,80,1,1 / b,80,1,3 / ,,2,4 / ,,3,5", "a80 b80 b80 b80", []),
        ("a,80,1,1 / b,90,1,3 / c,100,1,4 / ,,2,5", "a80 b90 c100 c100", ["filled_down"]),
    ],
)
def test_filling_down_past_a_block_of_one_row(tmp_path, lines, expected, warned):
    data = read_data(STRENGTH, save_text(tmp_path, f"unit,temperature,Weeks,value / {lines}"))
    assert " ".join(f"{row.unit}{row.temperature:g}" for row in data.frame.itertuples()) == expected
    assert codes(data) == warned


def test_a_forgotten_stress_is_not_filled_down(tmp_path):
    with refused("cell_missing", role="humidity", rows=[6]):
        read_data(LIFE, save_text(tmp_path, "time,humidity / 50,75 / 60,90 / 70,75 / 80,90 / 90, / 95,90"))


@pytest.mark.parametrize(
    "schedule",
    [
        {},
        {"test.duration": None, "test.interval": 50, "test.readings": 2},
        {
            "test.duration": None,
            "test.levels": [{"voltage": 10 + 4 * step, "times": [100 * step + 100]} for step in range(4)],
        },
    ],
)
@pytest.mark.parametrize(
    "lines", ["time,failed,voltage / 50,1,10 / 200,0,14 / 250,1,18", "time,failed / 50,1 / 200,0 / 250,1"]
)
def test_the_earlier_steps_come_from_the_scenario(tmp_path, schedule, lines):
    data = read_data(STEPS.replace(schedule), save_text(tmp_path, lines))
    inf = np.inf
    assert data.frame[["time_low", "time_high", "voltage"]].to_numpy().tolist() == [
        [50, 50, 10],
        *([100, inf, 10], [200, inf, 14]),
        *([100, inf, 10], [200, inf, 14], [250, 250, 18]),
    ]
    assert data.frame["unit"].factorize()[0].tolist() == [0, 1, 1, 2, 2, 2]
    assert data.warnings == []


def test_a_step_test_in_which_no_unit_changes_stress():
    data = pd.read_csv(FILES / "step_one_row_a_unit.csv")
    assert codes(read_data(STEPS.replace({"test.duration": {"max": 100}}), data)) == ["no_steps"]
    assert codes(read_data(STEPS, data.assign(time=data.time % 100))) == ["no_steps"]
    assert codes(read_data(STRENGTH.replace({"test.kind": "step"}), R)) == ["no_steps"]
    with refused("stress_off_schedule", rows=[9]):
        read_data(STEPS, one_changed(data, "voltage", 14))
    with refused("interval_spans_steps", rows=[1]):
        read_data(STEPS, pd.DataFrame({"time_low": [50], "time_high": 150, "voltage": 14}))


def test_a_scenario_with_no_stress_and_no_test():
    scenario = LIFE.replace({"stress": None, "model.location": {"intercept": 7}})
    assert read_data(scenario, F[F.humidity == 75]).warnings == []
    assert "levels are pooled" in dict(read_data(scenario, F).warnings)["unused_column"]
