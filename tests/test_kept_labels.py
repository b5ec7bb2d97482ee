"""The labels of kept units, through a run sheet and back. The reference is the fit of the undivided data."""

import csv
import zipfile

import openpyxl
import pandas as pd
import pytest
from support import ROOT, SCENARIOS, bundled, refused

import adt_design as adt

CASES = ROOT / "tests" / "cases" / "kept"
SCENARIO = bundled("lumen_maintenance", {"test.extend": True, "test.units": 0})
ODD = ["=1+1", "A\x1b[1m", "=A1", "_x0041_", "'quoted", "+5", "3.10", "@1E3"]


def earlier_data(name, folder):
    if name != "odd":
        return CASES / f"kept_{name}.csv"
    return relabelled(ODD, folder)


def relabelled(labels, folder):
    data = pd.read_csv(CASES / "kept_zeros.csv")
    data.assign(unit=[labels[unit] for unit in data.unit]).to_csv(folder / "earlier.csv", index=False)
    return folder / "earlier.csv"


def extension(earlier):
    """The run sheet, its rows filled in, and all the readings as one table."""
    sheet = adt.run_sheet(SCENARIO, adt.optimize(SCENARIO, after=earlier))
    before = pd.read_csv(earlier, dtype={"unit": str}, keep_default_na=False)
    filled = sheet.to_frame()
    last = filled.unit.map(before.groupby("unit").value.last())
    filled["value"] = (last - (filled.time - 3000) * filled.temperature / 1e5 + filled.index % 3 / 10).round(2)
    whole = pd.concat((before, filled[before.columns]))
    return sheet, filled, whole.assign(unit=whole.unit.factorize()[0])


def as_excel_saves(cell):
    try:
        return f"{float(cell):g}"
    except ValueError:
        return cell


def fill_in(sheet, values, path):
    if path.suffix == ".xlsx":
        sheet.to_excel(path)
        book = openpyxl.load_workbook(path)
        for row, value in enumerate(values, 2):
            book.active.cell(row, 5, value)
        book.save(path)
        return
    header, *rows = csv.reader(sheet.to_csv().splitlines())
    rows = [[as_excel_saves(row[0]), *row[1:4], value, *row[5:]] for row, value in zip(rows, values, strict=True)]
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([header, *rows])


def assert_same(joined, whole):
    undivided = adt.fit(SCENARIO, whole, compare=False)
    assert joined.to_dict()["data"] == undivided.to_dict()["data"]
    assert joined.to_dict()["data"]["units"] == 8
    assert joined.estimate == pytest.approx(undivided.estimate, rel=1e-5)


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
@pytest.mark.parametrize("name", ["formula", "minus", "zeros", "odd"])
def test_labels_rejoin_their_earlier_readings(name, ending, tmp_path):
    earlier = earlier_data(name, tmp_path)
    sheet, filled, whole = extension(earlier)
    path = tmp_path / f"sheet{ending}"
    fill_in(sheet, filled.value, path)
    assert_same(adt.fit(SCENARIO, path, after=earlier, compare=False), whole)


def test_labels_are_text_in_the_workbook(tmp_path):
    sheet, _, _ = extension(relabelled(ODD, tmp_path))
    path = tmp_path / "sheet.xlsx"
    sheet.to_excel(path)
    assert {(cell.data_type, cell.number_format) for cell in openpyxl.load_workbook(path).active["A"][1:]} == {
        ("s", "@")
    }
    shown = pd.read_excel(path, engine="calamine", dtype=str, keep_default_na=False).unit
    assert set(shown) == {label.replace("\x1b", r"\x1b") for label in ODD}
    with zipfile.ZipFile(path) as parts:
        assert [name for name in parts.namelist() if b"<f>" in parts.read(name)] == []


def test_a_blank_sheet_of_kept_units_can_be_written_again(tmp_path):
    sheet, _, _ = extension(CASES / "kept_minus.csv")
    for _ in range(2):
        sheet.to_excel(tmp_path / "sheet.xlsx")
        assert sheet.to_csv(tmp_path / "sheet.csv") == (tmp_path / "sheet.csv").read_text()


def test_a_label_that_lost_its_zeros_is_not_taken_for_its_namesake_at_another_stress(tmp_path):
    earlier = relabelled(["07", "7", *"CDEFGH"], tmp_path)
    _, filled, _ = extension(earlier)
    filled = filled[filled.unit != "7"]
    before = pd.read_csv(earlier, dtype={"unit": str})
    whole = pd.concat((before, filled[before.columns]))
    assert_same(adt.fit(SCENARIO, filled.replace({"unit": {"07": "7"}}), after=earlier, compare=False), whole)


@pytest.mark.parametrize("form", ["frame", "csv", "xlsx"])
@pytest.mark.parametrize("notes", ["kept", "wiped"])
@pytest.mark.parametrize("label", ["03-Jan", "9"])
def test_a_kept_unit_that_does_not_rejoin_stops_the_fit(label, notes, form, tmp_path):
    earlier = CASES / "kept_minus.csv"
    _, filled, _ = extension(earlier)
    source = filled.replace({"unit": {"-40C-3": label}})
    if notes == "wiped":
        source["notes"] = ""
    if form != "frame":
        path = tmp_path / f"sheet.{form}"
        getattr(source, {"csv": "to_csv", "xlsx": "to_excel"}[form])(path, index=False)
        source = path
    with refused("kept_units_do_not_rejoin", labels=[label], has_earlier=True):
        adt.fit(SCENARIO, source, after=earlier)


def test_a_wrong_clock_or_wrong_earlier_data_stop_the_fit():
    earlier = CASES / "kept_minus.csv"
    _, filled, _ = extension(earlier)
    labels = list(filled.unit.unique())
    for source, after in (
        (filled.assign(time=filled.time - 3000), earlier),
        (filled, CASES / "kept_formula.csv"),
        (filled, None),
    ):
        with refused("kept_units_do_not_rejoin", has_earlier=after is not None) as caught:
            adt.fit(SCENARIO, source, after=after)
        assert sorted(caught.value.args[0].figures["labels"]) == sorted(labels)


def test_a_new_unit_whose_first_reading_was_missed_is_still_new():
    earlier = CASES / "kept_minus.csv"
    _, filled, _ = extension(earlier)
    new = {
        "unit": 9,
        "time": [0, 4000],
        "temperature": 70,
        "action": ["read before stress", "read"],
        "value": [None, 98],
    }
    joined = adt.fit(SCENARIO, pd.concat((filled, pd.DataFrame(new))), after=earlier, compare=False)
    assert joined.to_dict()["data"]["units"] == 9


def test_a_kept_survivor_under_another_label_stops_the_fit():
    scenario = bundled(
        "under_way", {"goal": None, "test": {"units": 0, "duration": 168, "readings": 1, "extend": True}}
    )
    earlier = SCENARIOS / "under_way.csv"
    filled = adt.run_sheet(scenario, adt.optimize(scenario, after=earlier)).to_frame().assign(failed=0)
    filled.loc[0, "unit"] = "fan 12"
    with refused("kept_units_do_not_rejoin", labels=["fan 12"]):
        adt.fit(scenario, filled, after=earlier)
