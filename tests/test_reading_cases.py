"""Small files that once gave a wrong life or a wrong error. The right values are from SciPy."""

import json

import pandas as pd
import pytest
from lab_files import FILES, LIFE, STRENGTH, advice, codes
from support import Expected, bundled, refused

import adt_design as adt

CLEAN = {"strength": (STRENGTH, 48_379.6), "life": (LIFE, 1448.82)}


def assert_same(result, twin, *warnings):
    scenario, life = CLEAN[twin]
    clean = adt.fit(scenario, FILES / f"{twin}.csv", compare=False)
    assert result.estimate == pytest.approx(life, rel=4e-6)
    assert (result.estimate, result.variance) == pytest.approx((clean.estimate, clean.variance), rel=1e-7)
    assert codes(result) == [*warnings, *codes(clean)]


@pytest.mark.parametrize(
    ("file", "twin", "options"),
    [
        ("percent_cells.xlsx", "strength", {}),
        ("duration_cells.xlsx", "strength", {}),
        ("duration_cells.xlsx", "strength", {"units": {"time": "h"}}),
        ("hidden_sheet.xlsx", "strength", {"sheet": "Data"}),
        ("time_unit_column.csv", "strength", {}),
        ("dates.csv", "strength", {}),
        ("initial_column.csv", "strength", {}),
        ("clock_and_hours.csv", "strength", {}),
        ("unit_of_measure.csv", "strength", {}),
        ("sample_size.csv", "life", {}),
        ("minitab.csv", "life", {}),
        ("weibullr.csv", "life", {}),
    ],
)
def test_a_file_fits_as_its_clean_twin(file, twin, options):
    assert_same(adt.fit(CLEAN[twin][0], FILES / file, compare=False, **options), twin)


def test_rows_of_means_are_left_out_with_a_warning_until_they_are_listed():
    path = FILES / "mean_rows.csv"
    assert_same(adt.fit(STRENGTH, path, compare=False), "strength", "summary_rows")
    listed = STRENGTH.replace({"data.skip_rows": adt.read_data(STRENGTH, path).spec["skip_rows"]})
    assert_same(adt.fit(listed, path, compare=False), "strength")


def test_a_hidden_sheet_is_passed_over_with_a_warning_that_reaches_the_user(command):
    result = json.loads(command("fit", FILES / "strength.toml", FILES / "hidden_sheet.xlsx", "--json").out)
    assert result["estimate"] == pytest.approx(48_379.6, rel=2e-6)
    assert '"Old"' in {each["code"]: each["message"] for each in result["warnings"]}["hidden_sheet"]


def test_a_forecast_passes_the_warnings_on():
    data = pd.DataFrame(
        {"unit": "a", "time": [0, 100, 200], "value": [0, 0.01, 0.03], "current": 10, "Omit": [0, 0, 1]}
    )
    assert "unused_column" in codes(adt.remaining_life(bundled("led_gamma"), data, rate_prior=(20, 1)))


@pytest.mark.parametrize(
    ("file", "twin", "cause"),
    [
        ("summary_sheet.xlsx", "strength", Expected("several_sheets", sheets=["Raw", "Summary"], name="Raw")),
        ("two_decimal_marks.csv", "strength", Expected("two_decimal_marks", mark=".")),
        ("date_serials.csv", "strength", Expected("date_serials")),
        ("humidity_as_fraction.csv", "life", Expected("other_scale", stress="humidity")),
    ],
)
def test_a_file_is_asked_about_and_the_first_advice_gives_the_clean_fit(file, twin, cause):
    with refused(cause) as error:
        adt.fit(CLEAN[twin][0], FILES / file)
    assert_same(adt.fit(CLEAN[twin][0], FILES / file, compare=False, **advice(error.value)[0]), twin)


@pytest.mark.parametrize(
    ("file", "twin", "cause"),
    [
        ("error_cells.xlsx", "life", Expected("formula_in_cell", rows=[3, 4], cell="#REF!")),
        ("overload.csv", "strength", Expected("logger_code", blank_is_a_survivor=False, rows=[13])),
    ],
)
def test_a_file_is_refused_by_its_cells(file, twin, cause):
    with refused(cause):
        adt.fit(CLEAN[twin][0], FILES / file)


@pytest.mark.parametrize(
    ("name", "life"),
    [("reliasoft", 35_326), ("snake_case", 16_323.5), ("millions", 4.9385e7), ("step_one_row_a_unit", 13_365.5)],
)
def test_a_file_with_a_scenario_of_its_own(name, life):
    result = adt.fit(adt.Scenario.load(FILES / f"{name}.toml"), FILES / f"{name}.csv", compare=False)
    assert result.estimate == pytest.approx(life, rel=1.5e-5)
    if name.startswith("step"):
        assert 1 / result.parameters["sigma"]["estimate"] == pytest.approx(2.2631, abs=5e-5)
