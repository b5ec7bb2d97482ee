"""The way back through `fit` from the form with a row for each unit. The reference is the long form."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from support import plan_of, refused
from unit_form_cases import KINDS, ODD_LABELS, as_csv, as_workbook, data_in, filled_in, header, study

import adt_design as adt

pytestmark = pytest.mark.slow

NEVER = np.inf


def prepared(kind, labels=None):
    scenario, plan = study(kind, labels)
    sheet = adt.run_sheet(scenario, plan)
    return scenario, sheet, *filled_in(sheet, scenario)


def codes(reading):
    return [warning.code for warning in reading.warnings]


@pytest.mark.parametrize("labels", [pytest.param(None, marks=pytest.mark.slow), ODD_LABELS])
@pytest.mark.parametrize("kind", KINDS)
def test_either_form_gives_the_same_data(kind, labels, tmp_path):
    scenario, sheet, long, short = prepared(kind, labels)
    expected = data_in(scenario, long)
    assert set(expected.get("supplier", ())) == set(labels or ())
    sources = [
        short,
        as_csv(sheet, tmp_path / "a.csv", "units", short),
        as_csv(sheet, tmp_path / "b.csv", "units", short, german=True),
        as_csv(sheet, tmp_path / "c.csv", "long", long, german=True),
        as_workbook(sheet, tmp_path / "a.xlsx", short=short),
        as_workbook(sheet, tmp_path / "b.xlsx", long=long),
        as_workbook(sheet, tmp_path / "c.xlsx", long=long, short=short),
    ]
    for source in sources:
        assert_frame_equal(data_in(scenario, source), expected, rtol=1e-11)
    assert set(codes(adt.read_data(scenario, sources[4]))) - {"off_schedule"} == set()


@pytest.mark.parametrize(
    ("kind", "labels"), [("inspected", ODD_LABELS), ("watched steps", None), ("pulls", ODD_LABELS)]
)
def test_either_form_gives_the_same_fit(kind, labels, tmp_path):
    scenario, sheet, long, short = prepared(kind, labels)
    expected = adt.fit(scenario, long, compare=False)
    fit = adt.fit(scenario, as_workbook(sheet, tmp_path / "a.xlsx", short=short), compare=False)
    assert fit.to_dict()["data"] == expected.to_dict()["data"]
    assert fit.log_likelihood == pytest.approx(expected.log_likelihood, rel=1e-8)


@pytest.mark.parametrize("form", ["long", "units"])
@pytest.mark.parametrize("labels", [["1.1", "1.10", "none"], ["-40", "NA", "m²"]])
def test_labels_survive_a_spreadsheet(labels, form, tmp_path):
    scenario, sheet, *frames = prepared("watched", labels)
    path = as_csv(sheet, tmp_path / "a.csv", form, frames[form == "units"], german=True)
    assert data_in(scenario, path)["supplier"].value_counts().to_dict() == dict.fromkeys(labels, 6)


@pytest.mark.parametrize("name", ["position", "notes", "chamber", "outcome", "action"])
@pytest.mark.parametrize("table", ["factor", "stress"])
def test_a_name_of_the_users_is_not_taken_for_one_of_the_forms(name, table, tmp_path):
    stress = name if table == "stress" else "x"
    factor = name if table == "factor" else "supplier"
    tables = {
        "stress": {stress: {"law": "linear", "use": 0, "max": 1}},
        "factor": {factor: {"labels": ["A", "B"]}},
        "lab": {"slots": 6},
    }
    model = {"kind": "weibull", "shape": 2, "life": {"median": 900}, "location": {stress: -2}}
    scenario = adt.Scenario.from_dict(
        tables | {"model": model, "test": {"units": 12, "duration": 300}, "target": {"kind": "mean"}}
    )
    sheet = adt.run_sheet(scenario, plan_of(stress, (6, (0.5, 300, 3)), (6, (1, 300, 3))))
    long, short = filled_in(sheet, scenario)
    data = data_in(scenario, as_workbook(sheet, tmp_path / "a.xlsx", long=long, short=short))
    assert (set(data[stress]), set(data[factor])) == ({0.5, 1}, {"A", "B"})


def written(kind, outcome, time=None, seen=None):
    """The form with that entry for unit 1, and survivors for the rest."""
    scenario, plan = study(kind)
    form = adt.run_sheet(scenario, plan).to_frame("units").assign(outcome="survived").astype(object)
    row = form.index[form["unit"] == 1].item()
    for name, entry in (("outcome", outcome), ("outcome time", time), ("last seen", seen)):
        form.at[row, header(form, name)] = entry
    return scenario, form.loc[[row, *form.index.drop(row)]]


@pytest.mark.parametrize(
    ("kind", "entry", "interval"),
    [
        ("inspected", ("failed", 168), (0, 168)),
        ("inspected", ("Failed", "504 h"), (336, 504)),
        ("inspected", ("failed", 510), (336, 510)),
        ("inspected", ("failed", 504, 168), (168, 504)),
        ("inspected", ("failed", 504, 0), (0, 504)),
        ("inspected", ("failed", 420, 340), (340, 420)),
        ("inspected", ("failed", 420, 400), (400, 420)),
        ("inspected", ("failed", "2027-03-22"), (336, 504)),
        ("inspected", ("failed", datetime(2027, 3, 22, 11)), (336, 506)),
        ("inspected", ("failed", 46468), (336, 504)),
        ("inspected", ("failed", "05.04.2027", "08.03.2027"), (168, 840)),
        ("inspected", ("survived",), (2688, NEVER)),
        ("inspected", ("survived", 1000), (1000, NEVER)),
        ("inspected", ("survived", 3000), (3000, NEVER)),
        ("inspected", ("removed", 400), (400, NEVER)),
        ("inspected", ("removed", 400, 336), (336, NEVER)),
        ("inspected once", ("failed",), (0, 336)),
        ("watched", ("failed", 1234.5), (1234.5, 1234.5)),
        ("watched", ("failed", 3000), (3000, 3000)),
        ("watched", ("failed", 1300, 1200), (1200, 1300)),
        ("watched steps", ("failed", 250), (250, 250)),
        ("inspected steps", ("failed", 260, 200), (200, 260)),
    ],
)
def test_an_entry_gives_its_interval(kind, entry, interval):
    scenario, form = written(kind, *entry)
    data = adt.read_data(scenario, form).to_frame()
    last = data[data["unit"] == "1"].iloc[-1] if "unit" in data else data.iloc[0]
    assert tuple(last[["time_low", "time_high"]].astype(float).fillna(NEVER)) == interval


@pytest.mark.parametrize(
    ("kind", "entry", "code"),
    [
        ("inspected", (None,), "outcome_missing"),
        ("inspected", (None, 504), "outcome_missing"),
        ("inspected", ("n/a",), "outcome_missing"),
        ("inspected", (1, 504), "cell_not_understood"),
        ("inspected", ("failed",), "failure_without_time"),
        ("watched", ("failed",), "failure_without_time"),
        ("inspected", ("removed",), "removal_without_time"),
        ("inspected", ("ok",), "removal_without_time"),
        ("inspected", ("failed", 420), "inspection_not_planned"),
        ("inspected", ("failed", 5040), "inspection_not_planned"),
        ("inspected", ("failed", "3 weeks"), "cell_not_understood"),
        ("inspected", ("failed", -168), "cell_not_understood"),
        ("inspected", ("failed", "1.008"), "cell_not_understood"),
        ("inspected", ("failed", 336, 504), "seen_after_outcome"),
        ("inspected", ("survived", None, 504), "survivor_seen_at_another_time"),
        ("inspected", ("failed", "2026-03-22"), "date_without_start"),
        ("inspected", ("failed", "05/04/2027"), "day_or_month"),
        ("watched", ("failed", "2027-03-22"), "date_without_start"),
        ("inspected steps", ("failed", 230, 150), "failure_across_steps"),
    ],
)
def test_an_entry_in_doubt_is_refused_with_its_unit(kind, entry, code):
    with refused(code, units=["1"]):
        adt.read_data(*written(kind, *entry))


def test_an_inspection_on_a_closed_day_is_not_believed_in_silence():
    scenario = study("inspected")[0]
    form = adt.run_sheet(scenario, plan_of("temperature", (3, (90, 240, 10)))).to_frame("units")
    form = form.sort_values("unit").assign(outcome="failed")
    form["outcome time (h)"] = [96, 168, 168]
    form["last seen working (h)"] = [None, None, 96]
    (warning,) = adt.read_data(scenario, form).warnings
    assert (warning.message.code, warning.message.figures["units"]) == ("seen_while_closed", ["2"])


@pytest.mark.parametrize("late", [340, "2027-03-15 13:00"])
def test_the_row_of_actual_times_moves_a_reading_and_not_its_step(late):
    scenario, _, long, short = prepared("stepped readings")
    long.loc[(long["time"] == 336) & (long["action"] == "read"), "actual_time"] = 340
    column = header(short, "value at 336 ")
    short.at[short.index[-1], column] = late
    assert_frame_equal(data_in(scenario, short), data_in(scenario, long))
    with refused("no_reading_at_change"):
        adt.read_data(scenario, short.iloc[:-1].rename(columns={column: "value at 340 h"}))


def test_a_late_pull_counts_under_its_actual_time_and_not_under_its_date():
    scenario, _, _long, short = prepared("pulls")
    last = short.index[-1]
    short.at[last, "pull date"] = datetime(2027, 9, 3, 9)
    assert codes(adt.read_data(scenario, short)) == ["dates_disagree"]
    short.at[last, "actual time (months)"] = "2027-09-03"
    assert data_in(scenario, short)["time"].max() == pytest.approx(6 + 48 / 730.5)


@pytest.mark.parametrize(
    ("kind", "column", "entry"),
    [
        ("inspected", "outcome time", 2520),
        ("watched", "outcome time", 12.5),
        ("watched", "supplier", "B"),
        ("watched", "temperature", 95),
        ("readings", "value at 1000 ", 55.5),
        ("pulls", "value", 55.5),
    ],
)
def test_forms_that_disagree_stop_the_fit_and_name_the_unit(kind, column, entry, tmp_path):
    scenario, sheet, long, short = prepared(kind, ["A", "B"])
    row = short.index[(short["supplier"] == "A") & (short.get("outcome", "failed") == "failed")][0]
    short.at[row, header(short, column)] = entry
    path = as_workbook(sheet, tmp_path / "a.xlsx", long=long, short=short)
    with refused("results_differ", units=[str(short.at[row, "unit"])]):
        adt.fit(scenario, path)
    assert_frame_equal(data_in(scenario, path, sheet="Units"), data_in(scenario, short))
    assert_frame_equal(data_in(scenario, path, sheet="Run sheet"), data_in(scenario, long))


def test_results_in_only_one_of_two_filled_forms_are_not_lost(tmp_path):
    scenario, sheet, long, short = prepared("inspected")
    long.loc[long["unit"] == 7, "failed"] = None
    with refused("results_in_one_form", units=["7"]):
        adt.fit(scenario, as_workbook(sheet, tmp_path / "a.xlsx", long=long, short=short))


def test_serial_numbers_alone_do_not_make_a_form_the_one_to_read(tmp_path):
    scenario, sheet, long, _ = prepared("inspected")
    serials = sheet.to_frame("units").assign(**{"serial number": [f"{number:03}" for number in range(18)]})
    path = as_workbook(sheet, tmp_path / "a.xlsx", long=long, short=serials)
    assert_frame_equal(data_in(scenario, path), data_in(scenario, long))


def test_the_spec_reads_the_next_workbook_whichever_form_it_has(tmp_path):
    scenario, sheet, long, short = prepared("inspected")
    spec = adt.read_data(scenario, as_workbook(sheet, tmp_path / "a.xlsx", short=short)).spec
    for name, filled in (("b.xlsx", {"long": long}), ("c.xlsx", {"short": short})):
        path = as_workbook(sheet, tmp_path / name, **filled)
        assert_frame_equal(data_in(scenario.replace({"data": spec}), path), data_in(scenario, long))


def test_the_labs_own_columns_and_flags_still_serve(tmp_path):
    scenario, _sheet, _, short = prepared("readings")
    short["serial number"] = [f"S{number}" for number in range(12)] + [None]
    short["lot"] = ["x", "y"] * 6 + [None]
    data = data_in(scenario, short, columns={"unit": "serial number"}, where={"lot": "y"})
    assert set(data["unit"]) == {f"S{number}" for number in range(1, 12, 2)}
    assert set(adt.fit(scenario, short, by="lot", compare=False).to_dict()["labels"]) == {"x", "y"}


def test_a_sheet_in_another_unit_of_time_is_converted():
    scenario, _, _, short = prepared("watched")
    in_days = data_in(scenario.replace({"time_unit": "days"}), short)
    assert in_days["time_low"].tolist() == pytest.approx((data_in(scenario, short)["time_low"] / 24).tolist())


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda form: pd.concat((form, form.iloc[:1])), "unit_has_two_rows"),
        (lambda form: form.drop(columns="outcome"), "form_column_missing"),
        (lambda form: form.assign(x=["0.5 then 1", *form["x"][1:]]), "steps_miscounted"),
        (lambda form: form.assign(x=[*form["x"][1:], None]), "planned_cell_blank"),
        (lambda form: form.assign(**{header(form, "inspections"): "daily"}), "cell_not_understood"),
    ],
)
def test_a_damaged_form_is_refused(change, code):
    scenario, _, _, short = prepared("inspected steps")
    with refused(code):
        adt.read_data(scenario, change(short))


def test_a_comma_in_a_number_does_not_shift_the_readings(tmp_path):
    scenario, sheet, _, short = prepared("stepped readings")
    path = as_csv(sheet, tmp_path / "a.csv", "units", short)
    value = str(short.at[2, header(short, "value at 504")])
    path.write_text(path.read_text().replace(value, value.replace(".", ",")))
    with refused("cells_have_slipped"):
        adt.read_data(scenario, path)


def kept_on(kind, labels, folder):
    """The scenario, the earlier data, and the sheet of a plan that keeps the hotter units on and adds new ones."""
    scenario, first, long, _ = prepared(kind, labels)
    earlier = as_csv(first, folder / "earlier.csv", "long", long)
    hot = long[(long["temperature"] == 105) & (long["time"] == 1000)]
    units = int((hot["failed"] == 0).sum()) if "failed" in hot else len(hot)
    readings = 2 * (kind != "watched")
    kept = {
        "units": units,
        "age": 1000,
        "steps": [{"stress": {"temperature": 105}, "duration": 336, "readings": readings}],
    }
    new = {"units": 6, "steps": [{"stress": {"temperature": 95}, "duration": 672, "readings": readings}]}
    result = adt.evaluate(scenario, {"groups": [new, kept]}, after=earlier)
    return scenario, earlier, adt.run_sheet(scenario, result)


@pytest.mark.parametrize("labels", [None, ODD_LABELS])
@pytest.mark.parametrize("kind", ["watched", "inspected", "readings"])
def test_kept_units_rejoin_by_either_form(kind, labels, tmp_path):
    scenario, earlier, sheet = kept_on(kind, labels, tmp_path)
    long, short = filled_in(sheet, scenario, seed=1)
    expected = adt.fit(scenario, long, after=earlier, compare=False)
    assert expected.to_dict()["data"]["units"] == study_size(kind) + 6
    for path in (
        as_csv(sheet, tmp_path / "a.csv", "units", short),
        as_workbook(sheet, tmp_path / "a.xlsx", short=short),
    ):
        fit = adt.fit(scenario, path, after=earlier, compare=False)
        assert fit.to_dict()["data"] == expected.to_dict()["data"]
        assert fit.log_likelihood == pytest.approx(expected.log_likelihood, rel=1e-8)


def study_size(kind):
    return adt.run_sheet(*study(kind)).plan.units


@pytest.mark.parametrize("kind", ["watched", "readings"])
def test_kept_units_keep_their_labels(kind, tmp_path):
    _scenario, earlier, sheet = kept_on(kind, ["A", "B"], tmp_path)
    before = pd.read_csv(earlier).query("temperature == 105 and time == 1000")
    kept = sheet.to_frame("units").dropna(subset="age at start (h)")
    if kind == "watched":
        assert sorted(kept["supplier"]) == sorted(before[before["failed"] == 0]["supplier"])
    else:
        assert dict(zip(kept["unit"], kept["supplier"], strict=True)) == dict(
            zip(before["unit"].astype(str), before["supplier"], strict=True)
        )


def test_kept_units_need_their_earlier_data(tmp_path):
    scenario, _, sheet = kept_on("readings", None, tmp_path)
    short = filled_in(sheet, scenario)[1]
    for source in (short, as_csv(sheet, tmp_path / "a.csv", "units", short)):
        with refused("kept_units_do_not_rejoin"):
            adt.fit(scenario, source)


def test_a_filled_in_form_is_an_earlier_test(tmp_path):
    scenario, sheet, long, short = prepared("inspected")
    path = as_workbook(sheet, tmp_path / "a.xlsx", short=short)
    by_form, by_rows = (adt.evaluate(scenario, sheet.plan, after=source) for source in (path, long))
    assert by_form.variance == pytest.approx(by_rows.variance, rel=1e-6)


def test_labels_that_were_changed_while_loading_are_not_passed_over(tmp_path):
    scenario, sheet, long, _ = prepared("watched", ["A", "B"])
    loading = sheet.to_frame("units")
    loading.at[0, "serial number"] = "S1"
    loading.at[0, "supplier"] = "A" if loading.at[0, "supplier"] == "B" else "B"
    with refused("labels_differ", units=[str(loading.at[0, "unit"])]):
        adt.fit(scenario, as_workbook(sheet, tmp_path / "a.xlsx", long=long, short=loading))


def test_readings_under_a_header_that_was_typed_over_get_a_warning():
    scenario, _, _, short = prepared("readings")
    reading = adt.read_data(scenario, short.rename(columns={header(short, "value at 3000"): "3010"}))
    assert "readings_without_time" in [warning.message.code for warning in reading.warnings]


def test_units_that_are_kept_on_from_a_plan_ask_for_their_labels():
    scenario, plan = study("watched", ["A", "B"])
    kept = {"units": 12, "age": 1000, "steps": [{"stress": {"temperature": 105}, "duration": 336}]}
    form = adt.run_sheet(scenario, adt.evaluate(scenario, {"groups": [kept]}, after=plan)).to_frame("units")
    assert (set(form["supplier"]), set(form["notes"])) == ({None}, {"Write its supplier."})
    with refused("planned_cell_blank", header="supplier"):
        adt.read_data(scenario, form.assign(outcome="survived"))
