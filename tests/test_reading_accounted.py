"""Cells around the table, and marks within it: each is used, asked about or warned of."""

import numpy as np
import pandas as pd
import pytest
from lab_files import (
    FAILURES,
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

WIDE = READINGS.pivot(index=["unit", "temperature"], columns="time", values="value").reset_index()
DAYS = [time / 24 for time in WIDE.columns[2:]]
BY_UNIT = rows_of(READINGS.pivot(index="time", columns="unit", values="value").reset_index())[1:]
SETTINGS = [f"{celsius} °C" for celsius in WIDE.temperature]
SURVIVED = FAILURES.time_high.isna()
ENDS = FAILURES.assign(time=FAILURES.time_high.fillna(FAILURES.time_low), failed=1 - SURVIVED)
EXACT = ENDS[["time", "failed", "count", "humidity"]]


def refusal(scenario, source, match):
    with refused(match) as caught:
        read_data(scenario, source)
    return caught.value


def assert_exact(data, *warnings):
    pd.testing.assert_frame_equal(data.frame.drop(columns="row"), read_data(LIFE, EXACT).frame.drop(columns="row"))
    assert codes(data) == [*warnings]


@pytest.mark.parametrize("over", [["Days"], [None, None, "[d]"], ["days"] * len(DAYS), ["Exposure time (days)"]])
def test_a_unit_over_the_columns_of_times(tmp_path, over):
    rows = [[None, None, *over], ["unit", "temperature", *DAYS], *rows_of(WIDE)[1:]]
    assert_read_quietly(STRENGTH, save_workbook(tmp_path, Data=rows))


def test_a_header_in_two_rows(tmp_path):
    rows = [["unit", "temperature", "Days"], [None, None, *DAYS], *rows_of(WIDE)[1:]]
    assert_read_quietly(STRENGTH, save_workbook(tmp_path, Data=rows))


def test_a_row_of_units_above_the_headers(tmp_path):
    rows = rows_of(READINGS.assign(time=READINGS.time / 24, temperature=READINGS.temperature * 1.8 + 32))
    assert_read_quietly(STRENGTH, save_text(tmp_path, [[None, "d", "MPa", "°F"], *rows]))
    rows = [["days", *SETTINGS], ["time", *WIDE.unit], *([row[0] / 24, *row[1:]] for row in BY_UNIT)]
    assert_read_quietly(STRENGTH, save_text(tmp_path, rows))


@pytest.mark.parametrize("title", [["Lot", "D"], ["Aged for 42 days"], ["All units inspected"], ["Second run"]])
def test_a_title_that_gives_no_unit(tmp_path, title):
    assert_read_quietly(STRENGTH, save_text(tmp_path, [title, *rows_of(READINGS)]))


def test_a_title_that_may_give_the_unit(tmp_path):
    path = save_text(tmp_path, [["Strength against days of aging"], *rows_of(READINGS.assign(time=READINGS.time / 24))])
    (warning,) = read_data(STRENGTH, path).warnings
    assert_read_quietly(STRENGTH, path, **advice(warning.message)[0])


def test_a_column_of_units_without_a_header(tmp_path):
    rows = rows_of(EXACT.assign(time=EXACT.time / 24, **{"": "days"}))
    assert_exact(read_data(LIFE, save_text(tmp_path, rows)))


@pytest.mark.parametrize("time", ["time", "Hours"])
@pytest.mark.parametrize("label", ["S{n}", "D{n}", "H {n}", "C{n}", "{letter}", "LED {letter}"])
def test_labels_that_look_like_units_of_measure(tmp_path, time, label):
    labels = [label.format(n=place + 5, letter=chr(65 + place)) for place in range(len(WIDE))]
    assert_read_quietly(STRENGTH, save_text(tmp_path, [[None, *SETTINGS], [time, *labels], *BY_UNIT]))


@pytest.mark.parametrize("style", ['">"0', '0"+"', "0\\+", '0"*"', '[>=1000]0"+";0'])
def test_a_format_that_marks_survivors(tmp_path, style):
    times = [(time, "0" if failed else style) for time, failed in zip(EXACT.time, EXACT.failed, strict=True)]
    refusal(
        LIFE,
        save_workbook(tmp_path, Data=EXACT.drop(columns="failed").assign(time=times)),
        Expected("survivor_mark_in_cell", rows=[7]),
    )


def test_a_format_whose_condition_no_cell_meets(tmp_path):
    times = [(time, '[>1000]0"+";0') for time in EXACT.time]
    assert_exact(read_data(LIFE, save_workbook(tmp_path, Data=EXACT.assign(time=times))))


@pytest.mark.parametrize("others", [0, None])
def test_marking_survivors_as_advised(others):
    assert_exact(read_data(LIFE, EXACT.drop(columns="failed").assign(censored=np.where(SURVIVED, 1, others))))


@pytest.mark.parametrize("label", ["MTTF", "B10", "n", "B10 life", "η"])
def test_statistics_among_lives(label):
    units = EXACT.assign(unit=[f"U{row}" for row in EXACT.index])
    data = read_data(LIFE, pd.concat((units, units[:1].assign(unit=label, time=777))))
    assert_exact(data, "summary_rows")


@pytest.mark.parametrize("labels", [[f"B{row + 1}" for row in EXACT.index], [*"defghijklmnopq"][: len(EXACT)]])
def test_labels_that_look_like_statistics(labels):
    assert_exact(read_data(LIFE, EXACT.assign(unit=labels)))


@pytest.mark.parametrize("label", ["µ", "Pooled"])
def test_mean_paths(label):
    means = READINGS.groupby(["temperature", "time"], as_index=False).value.mean().assign(unit=label)
    data = read_data(STRENGTH, pd.concat((READINGS, means)))
    assert codes(data) == ["summary_rows"]
    if label == "µ":
        assert_clean(data)


def test_means_with_a_blank_replicate():
    scenario, clean = STRENGTH.replace({"test.kind": "destructive"}), READINGS.drop(columns="unit")
    groups = clean.groupby(["temperature", "time"], as_index=False)
    data = read_data(scenario, pd.concat((clean.assign(rep=groups.cumcount() + 1), groups.value.mean().round(3))))
    assert data.frame.value.tolist() == read_data(scenario, clean).frame.value.tolist()
    assert codes(data) == ["summary_rows"]


def test_a_second_sheet_with_one_row(tmp_path):
    path = save_workbook(tmp_path, Data=FAILURES, More=EXACT[-1:])
    (warning,) = read_data(LIFE, path).warnings
    assert warning.code == "unused_sheet"
    assert_read_quietly(LIFE, path, **advice(warning.message)[0])
    assert_read_quietly(LIFE, save_workbook(tmp_path, Data=FAILURES, About=[["Operator", "Kim"], ["Oven", 2]]))


@pytest.mark.parametrize(
    "footer", ["8 units were still running at 1000 h", "All other units survived", "# At 75%, 8 did not fail"]
)
def test_survivors_in_a_footer(tmp_path, footer):
    path = save_text(tmp_path, [*rows_of(EXACT[~SURVIVED]), footer.split(",")])
    assert codes(read_data(LIFE, path)) == ["unlisted_survivors"]
    assert_exact(read_data(LIFE, save_text(tmp_path, [*rows_of(EXACT), footer.split(",")])))


def blocks(*headings):
    groups = (each.drop(columns="temperature") for _, each in READINGS.groupby("temperature"))
    return [row for heading, each in zip(headings, groups, strict=True) for row in ([heading], *rows_of(each))]


@pytest.mark.parametrize("heading", ["RT controls", "Room temperature", "Oven 3 - 120"])
def test_a_heading_without_a_setting(tmp_path, heading):
    refusal(
        STRENGTH,
        save_text(tmp_path, blocks("At 80 °C", "At 100 °C", heading)),
        Expected("heading_not_used", is_refused=True, stress="temperature"),
    )
    assert_read_quietly(STRENGTH, save_text(tmp_path, blocks("At 80 °C", "At 100 °C", "temperature = 120")))
    path = save_text(tmp_path, blocks("At 80 °C", "At 80 °C", heading))
    assert codes(read_data(STRENGTH, path, stresses={"temperature": 80})) == ["pooled_levels"]


def test_a_unit_on_only_some_cells(tmp_path):
    path = save_text(tmp_path, [["unit", "temperature", *DAYS[:-1], f"{DAYS[-1]:g} days"], *rows_of(WIDE)[1:]])
    assert_read_quietly(
        STRENGTH,
        path,
        **advice(refusal(STRENGTH, path, Expected("unit_after_some", suffix="days", rows=[1], cell="42 days")))[0],
    )
    marked = EXACT.assign(time=EXACT.time.astype(str) + np.where(SURVIVED, " S", "")).drop(columns="failed")
    refusal(LIFE, marked, Expected("status_after_time", suffix="S", rows=[6]))
    refusal(LIFE, marked.rename(columns={"time": "Time (h)"}), Expected("status_after_time", suffix="S", rows=[6]))


@pytest.mark.parametrize("header", ["Last OK", "Previous inspection", "Last seen working (h)", "Checked"])
def test_a_column_that_opens_the_interval(header):
    frame = ENDS.drop(columns="time_high").rename(columns={"time_low": header})
    warnings = read_data(LIFE, frame).warnings
    assert len(warnings) == (header == "Checked")
    assert_read_quietly(LIFE, frame, **(advice(warnings[0].message)[0] if warnings else {}))


def test_the_ends_of_an_interval_share_a_unit():
    frame = ENDS.assign(**{"Last OK": ENDS.time_low / 24, "Days": ENDS.time / 24})
    assert_read_quietly(LIFE, frame.drop(columns=["time", "time_low", "time_high"]))


@pytest.mark.parametrize("header", ["Pass", "OK", "Working", "Still running"])
def test_a_column_that_marks_survivors(header):
    frame = EXACT.drop(columns="failed").assign(**{header: 1 - EXACT.failed})
    survivor, failure, _ = advice(refusal(LIFE, frame, Expected("possible_status", is_taken=False)))
    assert_exact(read_data(LIFE, frame, **survivor))
    assert codes(read_data(LIFE, frame, **failure)) == ["inverted_status"]


def watched_sheet():
    rows = [(unit, time, action) for time, action in ((0, "load"), (500, "end of watch")) for unit in (1, 2, 3)]
    sheet = pd.DataFrame(rows, columns=["unit", "time", "action"])
    return sheet.assign(date=sheet.time.map(after), humidity=90, failed=[None] * 3 + [1, 1, 0], actual_time=None)


def test_a_watched_failure_without_its_time():
    sheet = watched_sheet()
    sheet.loc[3, "actual_time"] = 120
    data = read_data(LIFE, sheet)
    assert data.frame[["time_low", "time_high"]].to_numpy().tolist() == [[120, 120], [0, 500], [500, np.inf]]
    assert codes(data) == ["untimed_failure"]


def test_a_date_typed_over_the_planned_one():
    sheet = watched_sheet().assign(action=["load"] * 3 + ["inspect"] * 3)
    assert read_data(LIFE, sheet).warnings == []
    sheet.loc[5, "date"] = after(572)
    (warning,) = read_data(LIFE, sheet).warnings
    assert warning.code == "dates_disagree"
    assert warning.message == Expected("sheet_times_disagree", rows=[6])
    assert warning.message == Expected("sheet_times_disagree", rows=[6])


def test_c_beside_s_is_asked_about():
    marks = EXACT.drop(columns="failed")
    refusal(LIFE, marks.assign(status=np.where(SURVIVED, "S", "C")), Expected("ambiguous_c"))
    assert_exact(read_data(LIFE, marks.assign(status=np.where(SURVIVED, "S", "F"))))


@pytest.mark.parametrize(
    ("failure", "survivor", "hours"),
    [
        ("Failure time", "Suspension time", 1),
        ("Time to failure (days)", "Censored at (days)", 24),
        ("Hours to failure", "Runout hours", 1),
    ],
)
def test_survivors_with_a_column_of_their_own(tmp_path, failure, survivor, hours):
    times = {failure: EXACT.time.mask(SURVIVED) / hours, survivor: EXACT.time.where(SURVIVED) / hours}
    apart = EXACT.drop(columns=["time", "failed"]).assign(**times)
    assert_exact(read_data(LIFE, apart))
    assert_exact(read_data(LIFE, save_text(tmp_path, rows_of(apart))))
    refusal(LIFE, apart.fillna({survivor: 1000}), Expected("two_time_columns"))
    refusal(LIFE, apart.rename(columns={survivor: "Suspension time (min)"}), Expected("two_time_columns"))
    refusal(
        LIFE,
        apart.assign(**{survivor: apart[survivor].mask(apart.index == SURVIVED.idxmax())}),
        Expected("cell_missing", role="time", rows=[6]),
    )


@pytest.mark.parametrize("label", ["MTTF", "B10", "B10 life", "eta"])
def test_a_whole_path_is_no_estimate_of_life(label):
    assert_clean(read_data(STRENGTH, READINGS.replace({"P9": label})))
    assert_clean(read_data(STRENGTH, WIDE.replace({"P9": label})))
    estimate = READINGS[-1:].assign(unit=label, time=48_000, value=80)
    data = read_data(STRENGTH, pd.concat((READINGS, estimate)))
    assert_clean(data)
    assert codes(data) == ["summary_rows"]


def test_only_the_start_of_a_line_makes_a_comment(tmp_path):
    labelled = READINGS.replace({"P9": "# Spare"})
    assert_read_quietly(STRENGTH, save_text(tmp_path, labelled[["time", "unit", "value", "temperature"]]))
    path = save_text(tmp_path, labelled[["unit", "time", "value", "temperature"]])
    data = read_data(STRENGTH, path)
    assert (data.frame["unit"].nunique(), codes(data)) == (8, ["summary_rows"])
    assert_read_quietly(STRENGTH, path, skip_rows=[])
    with refused("no_number", cell="# redo", rows=[54]):
        read_data(STRENGTH, READINGS.assign(value=[*READINGS.value[:-1], "# redo"]))


@pytest.mark.parametrize("label", ["#N/A", "NA", "None"])
def test_a_word_for_a_gap_may_name_a_whole_path(tmp_path, label):
    for rows in (READINGS, WIDE):
        assert_read_quietly(STRENGTH, save_text(tmp_path, rows.replace({"P4": label})))
    headers = ["time", *WIDE.unit.replace({"P4": label})]
    assert_read_quietly(STRENGTH, save_text(tmp_path, [[None, *SETTINGS], headers, *BY_UNIT]))
    for lost in (READINGS.index == 20, READINGS.unit.isin(["P4", "P5"])):
        with refused("cell_missing", role="unit"):
            read_data(STRENGTH, READINGS.assign(unit=READINGS.unit.mask(lost, label)))


def test_a_unit_above_a_header_that_has_its_own(tmp_path):
    rows = rows_of(READINGS[["unit", "time", "value", "temperature"]].rename(columns={"time": "Time (h)"}))
    data = read_data(STRENGTH, save_text(tmp_path, [[None, "days"], *rows]))
    assert_clean(data)
    assert data.warnings == [("assumed_unit", Expected("unit_contradicted", stated="h", other="days"))]


def test_rows_that_only_their_numbers_show_to_be_means():
    means = READINGS.groupby(["temperature", "time"], as_index=False).value.mean().round(3)
    data = read_data(STRENGTH, pd.concat((READINGS, means.assign(unit=means.temperature.map("Q{}".format)))))
    assert data.warnings == [("summary_rows", Expected("rows_are_means"))]


def test_a_label_that_goes_on_at_another_stress_by_its_dates():
    rows = {"unit": "a", "Date": map(after, [0, 24, 48, 72]), "value": [100, 99, 98, 96]}
    data = read_data(STRENGTH, pd.DataFrame(rows).assign(temperature=[80, 80, 100, 100]))
    assert data.warnings == [("assumed_start", Expected("label_through_stresses"))]


def test_units_that_the_scenario_cannot_count():
    lives = pd.DataFrame({"time": ["5 h", "7 h"], "humidity": 75})
    unitless = LIFE.replace({"time_unit": None})
    assert read_data(unitless, lives).frame["time_low"].tolist() == [5, 7]
    with refused("no_unit_to_convert_to", role="time"):
        read_data(unitless, pd.DataFrame({"time_low": ["5 h"], "time_high": "7 d", "humidity": 75}))
    with refused("times_not_countable", key="time_unit"):
        read_data(LIFE.replace({"time_unit": "cycles"}), lives.assign(time=["50:00", "70:00"]))
