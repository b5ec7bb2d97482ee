"""`read`, `[data]` and `--where`, and files that once gave a wrong life. The right values are from SciPy."""

import json
import subprocess
import sys
import tomllib

import pandas as pd
import pytest
from lab_files import LIFE, READINGS, STRENGTH, advice, assert_clean, codes, rows_of, save_text
from support import ROOT, Expected, read_data, refused

import adt_design as adt
from adt_design._fitting.reading import roles

CASES = ROOT / "tests" / "cases" / "files"
OVEN = adt.Scenario.load(CASES / "oven.toml")
FATIGUE = adt.Scenario.load(CASES / "fatigue.toml")
LAMP = adt.Scenario.load(CASES / "lamp.toml")


@pytest.mark.parametrize(
    ("scenario", "file", "options", "life"),
    [
        (OVEN, "plain.csv", {}, 72_261),
        (OVEN, "maker_in_label.csv", {}, 72_261),
        (OVEN, "grade_column.csv", {}, 72_261),
        (OVEN, "actual_time_in_days.csv", {}, 72_261),
        (OVEN, "frequency.csv", {}, 9641),
        (OVEN, "lives_by_level.csv", {}, 73_835),
        (FATIGUE, "unit_suffix_ksi.csv", {}, 4.692e8),
        (FATIGUE, "unit_suffix_ksi.csv", {"columns": {"stress": "amplitude_ksi"}}, 4.692e8),
        (FATIGUE, "unit_n_per_mm2.csv", {}, 4.692e8),
        (FATIGUE, "comment_as_header.csv", {}, 4.692e8),
        (FATIGUE, "symbol_n.csv", {}, 4.692e8),
        (FATIGUE, "cycles_beside_hours.csv", {}, 4.692e8),
        (FATIGUE, "label_as_count.csv", {}, 4.692e8),
        (LAMP, "x_and_y.csv", {"columns": {"time": "X", "temperature": "Series"}}, 620_290),
        (LAMP, "hours_and_days.csv", {}, 620_290),
        (LAMP, "side_by_side.xlsx", {}, 620_290),
    ],
)
def test_a_file_gives_its_life(scenario, file, options, life):
    assert adt.fit(scenario, CASES / file, compare=False, **options).estimate == pytest.approx(life, rel=1e-4)
    doubts = {"actual_time_in_days.csv": ["unused_column"], "side_by_side.xlsx": ["assumed_stress"]}
    assert codes(read_data(scenario, CASES / file, **options)) == doubts.get(file, [])


def test_a_gap_beside_a_makers_name_is_a_slip():
    data = pd.read_csv(CASES / "maker_in_label.csv")
    with refused("cell_missing", role="time", rows=[1]):
        read_data(OVEN, data.assign(time=data["time"].mask(data.index == 0)))


def test_one_row_of_totals_below_all_the_readings():
    totals = READINGS[["time", "value", "temperature"]].sum().round(3).to_frame().T.assign(unit="Total")
    assert_clean(read_data(STRENGTH, pd.concat((READINGS, totals))))


def test_x_and_y_are_asked_about():
    with refused("possible_time", header="X") as error:
        adt.fit(LAMP, CASES / "x_and_y.csv")
    (options,) = advice(error.value)
    assert adt.fit(LAMP, CASES / "x_and_y.csv", compare=False, **options).estimate == pytest.approx(620_290, rel=1e-5)


@pytest.mark.parametrize(
    ("time_unit", "unit", "headers", "expected"),
    [
        ("km", "N", ["Miles", "Load (lbf)"], [16.09344, 444.8222]),
        ("cycles", "kPa", ["Cycles", "stress_bar"], [10, 10_000]),
        ("cycles", "psi", ["Cycles", "STRESS (MPA)"], [10, 14_503.77]),
        ("cycles", "V", ["Cycles", "STRESS (MV)"], [10, 0.1]),
    ],
)
def test_other_units(time_unit, unit, headers, expected):
    stress = {"law": "power", "unit": unit, "use": expected[1] / 2, "max": expected[1] * 2}
    scenario = FATIGUE.replace({"time_unit": time_unit, "stress.stress": stress})
    frame = read_data(scenario, pd.DataFrame([[10, 100]], columns=headers)).frame
    assert frame.loc[0, ["time_low", "stress"]].tolist() == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "lines",
    [
        "Stress,Unit,Cycles / 100,ksi,10",
        "Stress,,Cycles / 100,ksi,10",
        "ksi, / Stress,Cycles / 100,10",
        "Stress,Cycles / [ksi],[cycles] / 100,10",
        "Stress,Cycles / 100 ksi,10",
        "ksi stress,Cycles / 100,10",
        "Stress (1000 psi),Cycles / 100,10",
    ],
)
def test_a_rare_unit_wherever_it_stands(tmp_path, lines):
    assert read_data(FATIGUE, save_text(tmp_path, lines)).frame["stress"].tolist() == [pytest.approx(689.4757)]


@pytest.mark.parametrize("header", ["amplitude_psig", "stress_psig", "Peak amplitude barg"])
def test_an_unknown_word_after_a_stress_may_be_its_unit(header):
    frame = pd.DataFrame({"cycles": [10, 20], header: [500, 600]})
    columns = {"stress": header}
    assert read_data(FATIGUE, frame, columns=columns).warnings == [
        ("assumed_unit", Expected("word_may_be_unit", role="stress", target="MPa"))
    ]
    assert read_data(FATIGUE, frame, columns=columns, units={"stress": "MPa"}).warnings == []
    assert (
        read_data(FATIGUE, frame.rename(columns={header: "Amplitude"}), columns={"stress": "Amplitude"}).warnings == []
    )


def test_a_title_that_names_the_unit_of_a_stress(tmp_path):
    path = save_text(tmp_path, "Stresses in ksi / Stress,Cycles / 100,10")
    (warning,) = read_data(FATIGUE, path).warnings
    assert read_data(FATIGUE, path, **advice(warning.message)[0]).frame["stress"][0] == pytest.approx(689.4757)


def test_tables_side_by_side_in_different_units(tmp_path):
    frame = read_data(
        OVEN, save_text(tmp_path, "140 C,,160 C, / Hours,Status,Days,Status / 310,F,10,F / 500,S,,")
    ).frame
    assert frame[["time_low", "temperature"]].to_numpy().tolist() == [[310, 140], [500, 140], [240, 160]]


def test_one_status_cannot_serve_several_levels(tmp_path):
    with refused("status_beside_levels"):
        read_data(OVEN, save_text(tmp_path, "140 C,160 C,censored / 3100,1100,0 / 5000,1200,1"))


def test_revolutions_a_minute_are_not_taken_for_radians():
    with refused("not_convertible", unit="rpm"):
        read_data(FATIGUE.replace({"stress.stress.unit": "Hz"}), pd.DataFrame({"cycles": [10], "stress (rpm)": 6000}))


@pytest.mark.slow
def test_pint_is_loaded_only_for_units_that_differ():
    script = (
        "import sys, adt_design as adt\n"
        "for name in ('cycles_beside_hours', 'unit_suffix_ksi'):\n"
        "    adt.read_data(adt.Scenario.load('fatigue.toml'), f'{name}.csv')\n"
        "    print('pint' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", script], cwd=CASES, capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["False", "True"]


def test_the_command_prints_a_table_that_fit_keeps(command, tmp_path):
    data = CASES / "unit_suffix_ksi.csv"
    table = command("read", CASES / "fatigue.toml", data, "--output", tmp_path / "plain.csv").out.partition("\n\n")[0]
    assert tomllib.loads(table)["data"]["units"]["stress"] == "ksi"
    assert pd.read_csv(tmp_path / "plain.csv")["stress"][0] == pytest.approx(689.4757)
    scenario = tmp_path / "scenario.toml"
    scenario.write_text(f"{(CASES / 'fatigue.toml').read_text()}\n{table}\n")
    run = command("fit", scenario, data, "--no-compare", "--json", "--write", tmp_path / "fitted.toml")
    assert json.loads(run.out)["estimate"] == pytest.approx(4.692e8, rel=1e-4)
    assert table in (tmp_path / "fitted.toml").read_text()


def test_the_command_never_writes_over_the_data(command, tmp_path):
    path = save_text(tmp_path, pd.read_csv(CASES / "plain.csv"))
    before = path.read_bytes()
    assert command("read", CASES / "oven.toml", path, "--output", path).status == 2
    assert path.read_bytes() == before


def test_what_the_table_states_is_not_guessed_and_a_flag_overrules_it(tmp_path):
    path = save_text(tmp_path, "time,failed,temperature / a,b,c / 2,1,140 / 3,0,160 / see,page,2")
    table = {"header_row": 2, "skip_rows": [5], "columns": {"time": "a", "failed": "b", "temperature": "c"}}
    scenario = OVEN.replace({"data": table | {"units": {"time": "days"}}})
    assert read_data(scenario, path).frame["time_high"].tolist() == [48, float("inf")]
    flags = {"columns": {"censored": "b"}, "units": {"time": "h"}}
    assert read_data(scenario, path, **flags).frame["time_high"].tolist() == [float("inf"), 3]


def test_a_table_that_was_written_for_another_file_is_doubted():
    data = pd.DataFrame({"Hours": [100, 200, 300], "failed": 1, "temperature": 140})
    assert codes(read_data(OVEN.replace({"data.units.time": "days"}), data)) == ["unit_overruled"]
    assert codes(read_data(OVEN.replace({"data.skip_rows": [2]}), data)) == ["summary_rows"]


def test_a_run_sheet_is_read_without_the_table_of_a_pilot(tmp_path):
    path = save_text(tmp_path, READINGS.assign(action="read", actual_time=None))
    scenario = STRENGTH.replace({"data": {"header_row": 3, "skip_rows": [9], "units": {"time": "days"}}})
    assert_clean(read_data(scenario, path))


def test_the_baseline_of_the_table_is_that_of_the_flag():
    late = READINGS[READINGS["time"] > 0]
    by_table = adt.fit(STRENGTH.replace({"data.baseline": 101}), late, compare=False)
    assert by_table.estimate == adt.fit(STRENGTH, late, baseline=101, compare=False).estimate
    assert by_table.estimate != adt.fit(STRENGTH, late, baseline=100, compare=False).estimate


def test_where_uses_only_those_rows(command):
    every = pd.read_csv(CASES / "grade_column.csv")
    life = adt.fit(OVEN, every[every["solder_quality"] == "good"], compare=False).estimate
    run = command("fit", CASES / "oven.toml", CASES / "grade_column.csv", "--where", "solder_quality=good", "--json")
    assert json.loads(run.out)["estimate"] == pytest.approx(life)
    kept = read_data(OVEN, every, where={"temperature": [140, "180.0"], "failed": 1}).frame
    assert kept["time_low"].tolist() == every.query("temperature != 160 and failed == 1")["time"].tolist()


def test_where_picks_one_quantity_of_a_file_in_blocks(tmp_path):
    both = pd.concat(
        (READINGS.assign(Quantity="Strength", UoM="%"), READINGS.assign(Quantity="Mass", UoM="g", value="x"))
    )
    both.loc[both["time"] > 0, ["unit", "temperature", "Quantity"]] = None
    assert_clean(read_data(STRENGTH, save_text(tmp_path, rows_of(both)), where={"Quantity": ["Strength"]}))


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"where": {"solder_quality": ["fine"]}}, "no_such_value"),
        ({"where": {"Lot": ["A"]}}, "no_such_column"),
        ({"where": {"failed": [0], "time": [4755]}}, "no_row_selected"),
        ({"where": {"failed": []}}, "no_row_selected"),
        ({"header_row": 99}, "header_row_empty"),
        ({"layout": "side-by-side"}, "no_blocks"),
    ],
)
def test_a_spec_that_does_not_fit_the_file(options, code):
    with refused(code):
        read_data(OVEN, CASES / "grade_column.csv", **options)


def test_a_role_is_one_row_of_the_table(monkeypatch):
    added = (
        roles.Role("entry", roles.Holds.TIME, "entry|age at entry", carried=True),
        roles.Role("mode", roles.Holds.LABEL, "(failure )?mode", carried=True),
    )
    monkeypatch.setattr(roles, "ROLES", (*roles.ROLES, *added))
    data = pd.DataFrame({"time": [90, 70], "humidity": 75, "Entry (days)": [1, 2], "Failure mode": ["open", "short"]})
    assert read_data(LIFE, data).frame[["entry", "mode"]].to_numpy().tolist() == [[24, "open"], [48, "short"]]
