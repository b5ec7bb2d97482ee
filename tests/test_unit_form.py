"""The run sheet with a row for each unit: what it says, where it puts the units, and what keeps it safe."""

import csv
import re
import zipfile
from html import unescape

import openpyxl
import pandas as pd
import pytest
from support import REFERENCE, SCENARIOS, bundled, plan_of, refused
from unit_form_cases import KINDS, ODD_LABELS, as_csv, filled_in, study

import adt_design as adt


def units_of(sheet):
    frame = sheet.to_frame("units")
    return frame[frame["unit"] != "actual time"]


def test_a_life_test_has_a_row_for_each_unit_with_units_in_its_headers():
    frame = adt.run_sheet(*study("inspected", ["A", "B"])).to_frame("units")
    assert list(frame) == [
        *("unit", "serial number", "supplier", "chamber", "position", "temperature (C)", "start date"),
        *("planned end (h)", "inspections (h)", "outcome", "outcome time (h)", "last seen working (h)"),
        *("notes", "criterion"),
    ]
    assert sorted(frame["unit"]) == list(range(1, 19))
    assert list(zip(frame["chamber"], frame["position"], strict=True)) == [
        (chamber, position) for chamber in (1, 2, 3) for position in range(1, 7)
    ]
    assert set(frame["inspections (h)"]) == {"every 168", "every 142.8571"}


def test_a_row_holds_every_step_and_only_its_own_times():
    steps = adt.run_sheet(*study("inspected steps")).to_frame("units")
    assert steps.iloc[0, 3:6].tolist() == [
        "0.5 then 0.8 then 1",
        "200 then 290 then 390",
        "every 50 then every 30 then at 390",
    ]
    readings = adt.run_sheet(*study("readings")).to_frame("units")
    assert readings["value at 2000 h (2027-05-23)"].tolist() == [None] * 6 + ["n/a"] * 6 + [None]
    assert readings["unit"].iloc[-1] == "actual time"


@pytest.mark.parametrize("kind", KINDS)
def test_both_forms_give_a_unit_the_same_label_chamber_and_setting(kind):
    scenario, plan = study(kind, ODD_LABELS)
    sheet = adt.run_sheet(scenario, plan, seed=3)
    long = sheet.to_frame()
    stress = next(iter(scenario.get("stress")))
    for row in units_of(sheet).to_dict("records"):
        own = long[long["unit"] == row["unit"]]
        setting = next(cell for name, cell in row.items() if name.startswith(stress))
        assert set(own["supplier"]) == {row["supplier"]}
        assert list(own[stress].unique()) == [float(each) for each in str(setting).split(" then ")]
        if "chamber" in long:
            assert set(own["chamber"].fillna(0)) == {row["chamber"] or 0}


def test_neighbouring_positions_hold_one_unit_of_each_label_and_pulls_are_spread_over_them():
    scenario, plan = study("pulls", ["A", "B", "C"])
    first_labels = []
    first_pulls = []
    for seed in range(90):
        frame = adt.run_sheet(scenario, plan, seed=seed).to_frame("units").dropna(subset="position")
        frame["block"] = (frame["position"] - 1) // 3
        assert set(frame.groupby(["chamber", "block"])["supplier"].agg(lambda labels: "".join(sorted(labels)))) == {
            "ABC"
        }
        assert set(frame.groupby(["chamber", "planned end (months)", "supplier"]).size()) == {2}
        front = frame[(frame["chamber"] == 1) & (frame["position"] == 1)]
        first_labels.append(front["supplier"].item())
        first_pulls.append(front["planned end (months)"].item())
    # Each count is binomial with a mean of 30 and a standard deviation of 4.5.
    for drawn in (first_labels, first_pulls):
        assert pd.Series(drawn).value_counts().between(17, 43).tolist() == [True] * 3


def test_the_seed_decides_the_order_and_leaves_the_released_form_alone():
    one, again, other = (adt.run_sheet(*study("inspected"), seed=seed) for seed in (1, 1, 2))
    assert one.to_csv(form="units") == again.to_csv(form="units") != other.to_csv(form="units")
    assert one.to_csv() == other.to_csv()
    with refused("bad_seed"):
        adt.run_sheet(*study("inspected"), seed=-1)


@pytest.mark.parametrize(
    ("kind", "labels", "form", "has_units"),
    [
        ("inspected", None, None, True),
        ("inspected", None, "long", False),
        ("watched", None, None, False),
        ("watched", None, "units", True),
        ("watched", ["A", "B"], None, True),
    ],
)
def test_the_workbook_gains_the_form_where_it_helps(kind, labels, form, has_units, tmp_path):
    adt.run_sheet(*study(kind, labels)).to_excel(tmp_path / "a.xlsx", form=form)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["Run sheet", "Instructions", "Units"][: 2 + has_units]
    assert book.active.title == "Run sheet"


def test_the_workbook_validates_entries_and_keeps_labels_as_text(tmp_path):
    adt.run_sheet(*study("inspected", ODD_LABELS)).to_excel(tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    rules = {str(rule.sqref): rule for rule in book["Units"].data_validations.dataValidation}
    assert {cells: rule.type for cells, rule in rules.items() if rule.showErrorMessage} == {
        "B2:B19": "custom",
        "J2:J19": "list",
        "K2:K19": "decimal",
        "L2:L19": "decimal",
    }
    assert rules["J2:J19"].formula1 == '"failed,survived,removed"'
    assert book["Units"]["B2"].number_format == "@"
    for name in ("Run sheet", "Units"):
        cells = next(column[1:] for column in book[name].columns if column[0].value == "supplier")
        assert {(cell.value, cell.data_type, cell.number_format) for cell in cells} == {
            (label, "s", "@") for label in ODD_LABELS
        }
    with zipfile.ZipFile(tmp_path / "a.xlsx") as parts:
        assert [name for name in parts.namelist() if b"<f>" in parts.read(name)] == []


@pytest.mark.parametrize("form", ["long", "units"])
def test_no_label_is_a_formula_in_csv(form):
    rows = csv.DictReader(adt.run_sheet(*study("watched", ODD_LABELS)).to_csv(form=form).splitlines())
    assert {row["supplier"] for row in rows} == {"'=1+1", "007", "<b>"}


def test_a_form_that_cannot_be_had_is_refused_and_not_the_default(tmp_path):
    sheet = adt.run_sheet(bundled("led_gamma"), plan_of("current", (2, (10, 300, 300))))
    with refused("too_many_times_for_unit_form", times=301):
        sheet.to_csv(tmp_path / "a.csv", form="units")
    with refused("unknown_form"):
        sheet.to_frame("unit")
    sheet.to_excel(tmp_path / "a.xlsx")
    assert [path.name for path in tmp_path.iterdir()] == ["a.xlsx"]
    assert "Units" not in openpyxl.load_workbook(tmp_path / "a.xlsx")
    steps = [{"stress": {"x": 1}, "times": list(range(start, start + 100))} for start in range(1, 1100, 100)]
    with refused("too_many_times_for_unit_form", times=1100):
        adt.run_sheet(study("inspected steps")[0], {"groups": [{"units": 1, "steps": steps}]}).to_frame("units")


def test_the_command_writes_either_form_with_its_seed(command, tmp_path):
    scenario = SCENARIOS / "adhesive_life.toml"
    flags = ("--run-sheet-form", "units", "--seed", 4, "--run-sheet")
    plan = tmp_path / "plan.json"
    plan.write_text(command("plan", scenario, "--json", *flags, tmp_path / "a.csv").out)
    assert command("evaluate", scenario, plan, *flags, tmp_path / "b.csv").status == 0
    expected = adt.run_sheet(adt.Scenario.load(scenario), plan, seed=4).to_csv(form="units")
    assert [(tmp_path / name).read_text("utf-8-sig") for name in ("a.csv", "b.csv")] == [expected] * 2
    refusal = command("plan", scenario, "--run-sheet-form", "units")
    assert (refusal.status, refusal.out) == (2, "")


@pytest.mark.parametrize("labels", [None, ODD_LABELS])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_a_blank_sheet_is_replaced_also_after_a_spreadsheet_has_saved_it(kind, labels, tmp_path):
    sheet = adt.run_sheet(*study(kind, labels))
    other = adt.run_sheet(*study("watched"))
    for form in ("long", "units"):
        for german in (False, True):
            path = as_csv(sheet, tmp_path / "a.csv", form, sheet.to_frame(form), german)
            assert other.to_csv(path) == path.read_text("utf-8-sig")
    sheet.to_excel(tmp_path / "a.xlsx", form="units")
    other.to_excel(tmp_path / "a.xlsx")
    assert len(openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames) == 2


@pytest.mark.parametrize("kind", ["inspected", "readings", "pulls"])
def test_anything_typed_in_the_form_protects_the_file(kind, tmp_path):
    sheet = adt.run_sheet(*study(kind, ["A", "B"]))
    blank = sheet.to_frame("units").drop(columns="criterion")
    rows = [3, len(blank) - 1]
    cells = [(row, column, "7") for row in rows for column in range(blank.shape[1]) if blank.iloc[row, column] is None]
    cells = [cell for cell in cells if blank.columns[cell[1]].startswith(("serial", "out", "last", "val", "act", "no"))]
    assert len(cells) >= 8
    for number, (row, column, entry) in enumerate([*cells, (3, 0, "R-17"), (3, 5, "too hot")]):
        filled = sheet.to_frame("units")
        filled.iloc[row, column] = entry
        with refused("sheet_may_hold_results"):
            sheet.to_csv(as_csv(sheet, tmp_path / f"{number}.csv", "units", filled))
    sheet.to_excel(tmp_path / "blank.xlsx")
    for cell in ("B4", "A3", "Z2", "B90"):
        book = openpyxl.load_workbook(tmp_path / "blank.xlsx")
        book["Units"][cell] = "SN 17"
        book.save(tmp_path / "a.xlsx")
        with refused("sheet_may_hold_results"):
            sheet.to_excel(tmp_path / "a.xlsx")


def test_no_other_output_replaces_a_filled_in_form(tmp_path):
    scenario, plan = study("inspected")
    sheet = adt.run_sheet(scenario, plan)
    path = as_csv(sheet, tmp_path / "results.txt", "units", filled_in(sheet, scenario)[1], german=True)
    with refused("sheet_may_hold_results"):
        sheet.to_json(path)


@pytest.mark.parametrize("name", ["inspected", "pulls", "readings", "steps", "watched"])
def test_a_released_workbook_is_blank_once_its_results_are_cleared(name, tmp_path):
    sheet = adt.run_sheet(*study("inspected"))
    book = openpyxl.load_workbook(REFERENCE / "release_155fdf8" / f"{name}.xlsx")
    book.save(tmp_path / "a.xlsx")
    with refused("sheet_may_hold_results"):
        sheet.to_excel(tmp_path / "a.xlsx")
    for header, *cells in book.worksheets[0].columns:
        for cell in cells if header.value in ("value", "failed", "actual_time") else ():
            cell.value = None
    book.save(tmp_path / "a.xlsx")
    sheet.to_excel(tmp_path / "a.xlsx")
    assert "Units" in openpyxl.load_workbook(tmp_path / "a.xlsx")


def page_of(monkeypatch, scenario, plan, seed=0):
    monkeypatch.setattr("adt_design._report.page.report.list_studies", lambda *_: [])
    return adt.report(scenario, plan, seed=seed).html


def rows_on(page):
    tables = re.findall(r'(?s)<table class="form">.*?<tbody>(.*?)</tbody>', page)
    return [
        [unescape(cell) for cell in re.findall("<td>(.*?)</td>", row)] for row in "".join(tables).split("</tr>")[:-1]
    ]


def test_the_page_has_the_same_rows_as_the_sheet_with_labels_as_text(monkeypatch):
    scenario, plan = study("inspected", ODD_LABELS)
    page = page_of(monkeypatch, scenario, plan, seed=5)
    frame = adt.run_sheet(scenario, plan, seed=5).to_frame("units")
    assert [[row[0], *row[2:4]] for row in rows_on(page)] == frame[["unit", "supplier", "position"]].astype(
        str
    ).values.tolist()
    assert "<b>" not in page


def test_the_page_cuts_many_readings_to_the_width_of_paper(monkeypatch):
    rows = rows_on(
        page_of(monkeypatch, bundled("led_gamma"), plan_of("current", (2, (10, 182, 26)), (2, (40, 182, 26))))
    )
    assert max(map(len, rows)) == 10
    assert sum(row.count("") for row in rows if row[0] == "1") == 27 + 1


def test_the_page_of_a_short_sheet_is_as_it_was(monkeypatch):
    assert rows_on(page_of(monkeypatch, *study("watched"))) == []


def test_units_that_share_a_chamber_show_their_own_settings(monkeypatch):
    scenario, plan = study("inspected once", ["A", "B"])
    scenario = scenario.replace({"stress.temperature.per_unit": True, "lab.slots": 18})
    frame = adt.run_sheet(scenario, plan).to_frame("units")
    assert frame["position"].tolist() == list(range(1, 19))
    assert frame.sort_values("unit")["temperature (C)"].tolist() == [90] * 12 + [105] * 6
    assert [float(row[4]) for row in rows_on(page_of(monkeypatch, scenario, plan))] == frame["temperature (C)"].tolist()
