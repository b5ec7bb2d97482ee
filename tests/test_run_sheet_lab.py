"""The run sheet in a lab: dates, chambers, the workbook, and the way back through `fit`."""

import datetime as dt
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from lab_cases import bonds, stepped, vaccine
from support import SCENARIOS, bundled, plan_of, refused

import adt_design as adt

pytestmark = pytest.mark.slow

START = dt.datetime(2027, 3, 1, 9)


def work_of(frame):
    """The first and last unit of each task, in order."""
    tasks = frame.fillna({"chamber": 0}).groupby(["time", "action", "chamber"], sort=False)["unit"]
    return [(*task, units.min(), units.max()) for task, units in tasks]


def test_the_vaccine_sheet_says_what_to_load_and_pull_on_each_day():
    frame = adt.run_sheet(*vaccine()).to_frame()
    assert list(frame)[:8] == ["date", "weekday", "chamber", "unit", "time", "temperature", "action", "value"]
    assert work_of(frame)[:7] == [
        (0, "read destructively", 0, 1, 12),
        (0, "load", 1, 13, 24),
        (0, "load", 2, 25, 36),
        (0, "load", 3, 37, 48),
        (1, "pull and read", 1, 13, 16),
        (1, "pull and read", 2, 25, 28),
        (1, "pull and read", 3, 37, 40),
    ]
    days = frame[["date", "weekday"]].drop_duplicates().values.tolist()
    assert days == [
        [START.replace(month=month), day] for month, day in {3: "Mon", 4: "Thu", 6: "Tue", 9: "Wed"}.items()
    ]
    assert frame["criterion"][0] == "A unit has failed when its reading is 90 or less."


def test_units_are_read_before_they_are_loaded_and_before_their_stress_changes():
    sheet = adt.run_sheet(*stepped())
    frame = sheet.to_frame()
    assert frame[frame["unit"] == 3][["chamber", "time", "x", "action"]].values.tolist() == [
        [2, 0, 0.3, "read before stress"],
        [2, 0, 0.3, "load"],
        [2, 168, 0.3, "read"],
        [2, 336, 0.3, "read"],
        [2, 336, 1, "change stress"],
        [2, 504, 1, "read"],
        [2, 672, 1, "read"],
    ]
    last = sheet.to_dict()["levels"][1]
    assert last["dates"] == ["2027-03-22T09:00:00", "2027-03-29T09:00:00"]
    assert last["chambers"][0] == {"chamber": 1, "first_unit": 1, "last_unit": 2}


def test_the_workbook_has_real_dates_and_numbers_and_the_criterion(tmp_path):
    adt.run_sheet(*vaccine()).to_excel(tmp_path / "sheet.xlsx")
    rows, instructions = openpyxl.load_workbook(tmp_path / "sheet.xlsx")
    assert (rows.freeze_panes, instructions.title) == ("A2", "Instructions")
    assert list(rows.values)[-1] == (START.replace(month=9), "Wed", 3, 48, 6, 40, "pull and read", None, None, None)
    assert rows.column_dimensions["A"].width > len("2027-09-01 09:00")
    assert dict(instructions.values)["Failure criterion"] == "A unit has failed when its reading is 90 or less."


def test_users_text_is_no_formula_in_the_workbook(tmp_path):
    changes = {"stress": {"=1+2": bundled("weibull_life").get("stress.x")}, "title": "=SUM(A1)\x07\uffff"}
    sheet = adt.run_sheet(bundled("weibull_life", changes), plan_of("=1+2", (1, (1, 5, 0))))
    sheet.to_excel(tmp_path / "sheet.xlsx")
    rows, instructions = openpyxl.load_workbook(tmp_path / "sheet.xlsx")
    assert [(cell.value, cell.data_type, cell.quotePrefix) for cell in (rows["C1"], instructions["B1"])] == [
        ("=1+2", "s", True),
        ("=SUM(A1)\\x07?", "s", True),
    ]
    with zipfile.ZipFile(tmp_path / "sheet.xlsx") as parts:
        assert [name for name in parts.namelist() if b"<f>" in parts.read(name)] == []


@pytest.mark.parametrize(("page", "cell", "entry"), [(0, "H2", 0), (0, "I9", 1.5), (0, "J3", "late"), (1, "B11", "Al")])
def test_a_workbook_that_has_been_written_in_is_kept(tmp_path, page, cell, entry):
    sheet, path = adt.run_sheet(*vaccine()), tmp_path / "sheet.xlsx"
    sheet.to_excel(path)
    sheet.to_excel(path)
    book = openpyxl.load_workbook(path)
    book.worksheets[page][cell] = entry
    book.save(path)
    filled = path.read_bytes()
    with refused("sheet_may_hold_results"):
        sheet.to_excel(path)
    assert path.read_bytes() == filled


def test_a_workbook_needs_its_ending_and_has_a_limit(tmp_path):
    with refused("not_a_workbook_name"):
        adt.run_sheet(*vaccine()).to_excel(tmp_path / "sheet.csv")
    with refused("workbook_has_too_many_rows", rows=101000, most_workbook_rows=100000):
        adt.run_sheet(bundled("led_gamma"), plan_of("current", (1000, (10, 100, 100)))).to_excel(tmp_path / "a.xlsx")
    assert list(tmp_path.iterdir()) == []


def test_plan_and_evaluate_write_the_sheet_that_the_ending_names(command, tmp_path):
    life, saved = SCENARIOS / "adhesive_life.toml", tmp_path / "plan.json"
    saved.write_text(command("plan", life, "--json", "--run-sheet", tmp_path / "a.XLSX").out)
    assert command("evaluate", life, saved, "--run-sheet", tmp_path / "a.csv").status == 0
    assert len(pd.read_excel(tmp_path / "a.XLSX", engine="openpyxl")) == len(pd.read_csv(tmp_path / "a.csv")) == 300
    assert "would replace the plan" in command("evaluate", life, saved, "--run-sheet", saved).err


def saved_by_the_technician(sheet, filled, form, folder):
    """The path of the sheet with the entries of `filled`."""
    path = folder / ("filled.xlsx" if form == "xlsx" else "filled.csv")
    if form == "xlsx":
        sheet.to_excel(path)
        book = openpyxl.load_workbook(path)
        for header, *cells in book.worksheets[0].columns:
            if header.value in ("value", "failed", "actual_time", "notes"):
                for cell, entry in zip(cells, filled[header.value], strict=True):
                    cell.value = None if pd.isna(entry) or entry == "" else entry
        book.save(path)
    elif form == "german":

        def written(cell):
            if isinstance(cell, dt.datetime):
                return f"{cell:%d.%m.%Y %H:%M}"
            return f"{cell:.15g}".replace(".", ",") if isinstance(cell, float) and not np.isnan(cell) else cell

        filled.astype(object).map(written).to_csv(path, sep=";", index=False, encoding="cp1252", lineterminator="\r\n")
    else:
        filled.to_csv(path, index=False)
    return path


@pytest.mark.parametrize("form", ["csv", "german", "xlsx"])
@pytest.mark.parametrize("late", ["on time", "elapsed", "date"])
@pytest.mark.parametrize("case", [vaccine, stepped])
def test_the_filled_in_sheet_fits_as_its_readings_do(case, late, form, tmp_path):
    scenario, plan = case()
    sheet, data = adt.run_sheet(scenario, plan), adt.simulate(scenario, plan, runs=2).data()
    filled = sheet.to_frame()
    read = filled["action"].str.contains("read")
    values = data.set_index(["unit", "time"])["value"]
    filled.loc[read, "value"] = [values[key] for key in zip(filled["unit"][read], filled["time"][read], strict=True)]
    filled.loc[5, "notes"] = "Tür geöffnet; 2 min"
    if late != "on time":
        # The last readings slip by 36 hours. A month has 730.5.
        last, delay = filled["time"].max(), 36 / 730.5 if case is vaccine else 36.0
        actual = last + delay if late == "elapsed" else filled["date"].max().to_pydatetime() + dt.timedelta(hours=36)
        filled.loc[filled["time"] == last, "actual_time"] = actual
        data["time"] = data["time"].replace(last, last + delay)
    fitted = adt.fit(scenario, saved_by_the_technician(sheet, filled, form, tmp_path), compare=False)
    assert fitted.log_likelihood == pytest.approx(adt.fit(scenario, data, compare=False).log_likelihood, abs=1e-6)


@pytest.mark.parametrize("form", ["csv", "german", "xlsx"])
@pytest.mark.parametrize("readings", [0, 13])
def test_the_filled_in_life_sheet_fits_as_its_lives_do(readings, form, tmp_path):
    scenario, plan = bonds(readings)
    sheet = adt.run_sheet(scenario, plan)
    filled = sheet.to_frame()
    lives = np.random.default_rng(2).weibull(1.6, 50) * np.repeat([250, 110], [30, 20])
    life, time = lives[filled["unit"] - 1], filled["time"]
    asked = (filled["action"] != "load") & (life > (time - 14 if readings else 0))
    filled.loc[asked, "failed"] = (life <= time)[asked].astype(float)
    if not readings:
        filled.loc[asked & (life <= time), "actual_time"] = life[asked & (life <= time)]
    low, high = (lives // 14 * 14, lives // 14 * 14 + 14) if readings else (lives, lives)
    plain = {
        "temperature": np.repeat([105, 120], [30, 20]),
        "time_low": np.minimum(low, 182),
        "time_high": np.where(lives > 182, np.nan, high),
    }
    fitted = adt.fit(scenario, saved_by_the_technician(sheet, filled, form, tmp_path), compare=False)
    expected = adt.fit(scenario, pd.DataFrame(plain), compare=False)
    assert fitted.log_likelihood == pytest.approx(expected.log_likelihood, abs=1e-6)
