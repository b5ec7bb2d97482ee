import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import SCENARIOS, bundled, plan_of, refused

import adt_design as adt


def rows_of(scenario, plan):
    return list(csv.reader(io.StringIO(adt.run_sheet(scenario, plan).to_csv())))


def test_a_step_test_keeps_one_clock_and_reads_the_start():
    plan = plan_of("x", (2, (0.3, 480, 2), (1, 100, 1)))
    rows = rows_of(bundled("display_wiener_step"), plan)
    assert rows[0][5:] == ["actual_time", "notes", "criterion"]
    assert rows[1][5:] == ["", "", "A unit has failed when its reading has changed by 0.5 from its own starting level."]
    assert [row[:5] for row in rows] == [
        ["unit", "time", "x", "action", "value"],
        *([unit, "0.0", "0.3", "read before stress", ""] for unit in "12"),
        *([unit, time, "0.3", "read", ""] for time in ("240.0", "480.0") for unit in "12"),
        *([unit, "580.0", "1.0", "read", ""] for unit in "12"),
    ]


def test_a_destructive_test_reads_each_unit_once():
    plan = plan_of("temperature", (1, (50, 0, 1)), (2, (55, 16, 1)), (1, (70, 3, 1)))
    frame = adt.run_sheet(bundled("adhesive_destructive"), plan).to_frame()
    assert frame[["unit", "time", "temperature"]].values.tolist() == [[1, 0, 50], [4, 3, 70], [2, 16, 55], [3, 16, 55]]
    assert set(frame["action"]) == {"read destructively"}


def test_a_life_test_has_inspections_or_the_end_of_the_watch():
    plan = plan_of("temperature", (1, (95, 0.3, 3)), (1, (120, 183, 0)))
    sheet = adt.run_sheet(bundled("adhesive_life"), plan)
    assert sheet.to_frame()[["unit", "time", "action"]].values.tolist() == [
        *([1, time, "inspect"] for time in (0.1, 0.2, 0.3)),
        [2, 183, "end of watch"],
    ]
    assert [level["times"] for level in sheet.to_dict()["levels"]] == [[0.1, 0.2, 0.3], [183]]


steps = st.tuples(st.integers(10, 40), st.floats(0.1, 1e4), st.integers(1, 6))


@given(st.lists(st.tuples(st.integers(1, 4), st.lists(steps, min_size=1, max_size=3)), min_size=1, max_size=3))
def test_every_unit_has_every_reading(groups):
    plan = plan_of("current", *((units, *stays) for units, stays in groups))
    frame = adt.run_sheet(bundled("led_gamma"), plan).to_frame()
    histories = [stays for units, stays in groups for _ in range(units)]
    assert frame["time"].is_monotonic_increasing
    assert sorted(set(frame["unit"])) == list(range(1, len(histories) + 1))
    for (_, own), stays in zip(frame.groupby("unit"), histories, strict=True):
        intervals = [time / count for _, time, count in stays for _ in range(count)]
        assert own["time"].tolist() == pytest.approx(np.cumsum([0, *intervals]))
        assert own["current"].tolist()[1:] == [value for value, _, count in stays for _ in range(count)]


@pytest.mark.parametrize("name", ["display_wiener_step", "adhesive_destructive"])
def test_fit_reads_the_sheet_once_it_is_filled_in(name, tmp_path):
    scenario = bundled(name)
    plan = adt.optimize(scenario)
    data = adt.simulate(scenario, plan, runs=2).data()
    sheet = adt.run_sheet(scenario, plan).to_frame().drop(columns="value")
    sheet.merge(data[["unit", "time", "value"]]).to_csv(tmp_path / "filled.csv", index=False)
    assert adt.fit(scenario, tmp_path / "filled.csv").log_likelihood == pytest.approx(
        adt.fit(scenario, data).log_likelihood
    )


@pytest.mark.parametrize(
    ("name", "header"), [("=1+2", "'=1+2"), ("action", "stress.action"), ("notes", "stress.notes")]
)
def test_a_stress_is_neither_a_formula_nor_another_column(name, header):
    stress = bundled("weibull_life").get("stress.x")
    scenario = bundled("weibull_life", {"stress": {name: stress}})
    assert rows_of(scenario, plan_of(name, (1, (1, 5, 0))))[0][:5] == ["unit", "time", header, "action", "failed"]


def test_a_sheet_past_the_limit_is_refused():
    with refused("run_sheet_too_long", rows=1000001000000):
        adt.run_sheet(bundled("led_gamma"), plan_of("current", (10**6, (10, 100, 10**6))))


@pytest.mark.parametrize("readings", [0, 4])
@pytest.mark.parametrize("stepped", [False, True])
@pytest.mark.parametrize("later_rows", ["", "1", "dropped", "no action"])
def test_a_filled_in_life_sheet_fits_as_its_intervals_do(readings, stepped, later_rows):
    scenario = bundled("weibull_life", {"test.kind": "step" if stepped else "constant"})
    steps = (0.8, 200, readings), (1, 100, readings)
    plan = plan_of("x", (80, *steps)) if stepped else plan_of("x", *((40, step) for step in steps))
    sheet = adt.run_sheet(scenario, plan).to_frame()
    lives = dict(enumerate(np.random.default_rng(1).exponential(250, 80), 1))
    life = sheet.unit.map(lives)
    before = sheet.groupby("unit").time.shift(fill_value=0.0)
    fails, gone = (before < life) & (life <= sheet.time), life <= before

    low = np.where(fails, before if readings else life, sheet.time)
    intervals = sheet.assign(time_low=low, time_high=np.where(fails, sheet.time if readings else life, np.nan))[~gone]
    expected = adt.fit(scenario, intervals[["unit", "x", "time_low", "time_high"]], compare=False)

    sheet["failed"] = np.where(gone, "1" if later_rows == "1" else "", np.where(fails, "1", "0"))
    if not readings:
        sheet.loc[fails, "time"] = life[fails]
    if later_rows in ("dropped", "no action"):
        sheet = sheet[~gone].drop(columns=["action"] * (later_rows == "no action"))
    fitted = adt.fit(scenario, sheet, compare=False)
    assert fitted.to_dict()["data"]["units"] == 80
    assert fitted.to_dict()["log_likelihood"] == pytest.approx(expected.to_dict()["log_likelihood"], abs=1e-8)


def test_a_unit_with_no_entry_is_asked_for():
    scenario = bundled("weibull_life")
    sheet = adt.run_sheet(scenario, plan_of("x", (2, (0.8, 200, 2)), (2, (1, 200, 2)))).to_frame()
    sheet["failed"] = ["0", "", "1", "0", "1", "", "", "0"]
    with refused("status_missing", rows=[2, 6]):
        adt.fit(scenario, sheet)


def test_results_are_never_overwritten(command, tmp_path):
    sheet, path = adt.run_sheet(bundled("led_gamma"), plan_of("current", (2, (20, 10, 2)))), tmp_path / "sheet.csv"
    sheet.to_csv(path)
    filled = sheet.to_csv(path).replace("read,,", "read,0.1,", 1)
    path.write_text(filled)
    with refused("sheet_may_hold_results"):
        sheet.to_csv(path)
    run = command("report", SCENARIOS / "led_gamma.toml", "--output", tmp_path / "page.html", "--run-sheet", path)
    assert (run.status, path.read_text()) == (2, filled)
