"""No output replaces what a lab has typed, and none hides under a spreadsheet's ending."""

import ast
import errno
import gc
import os
import shutil
import tempfile

import openpyxl
import pytest
from openpyxl.comments import Comment
from support import REFERENCE, ROOT, SCENARIOS, bundled, plan_of, refused

import adt_design as adt

LED = SCENARIOS / "led_gamma.toml"
LUMEN = SCENARIOS / "lumen_maintenance.toml"
READINGS = ROOT / "tests" / "cases" / "kept" / "kept_zeros.csv"
RELEASED = sorted(path for path in REFERENCE.glob("release_*/*") if path.suffix in (".csv", ".xlsx"))
SWEEP = ("sweep", LED, "--vary", "goal.budget=300,400")
PAGES_AND_SCENARIOS = [
    ("report", LED, "--output"),
    ("fit", LUMEN, READINGS, "--write"),
    ("fit", LUMEN, READINGS, "--report"),
]
TABLES = [
    (*SWEEP, "--output"),
    (*SWEEP, "--checkpoint"),
    ("pareto", LED, "--output"),
    ("simulate", LED, "--write-data"),
    ("remaining", LUMEN, READINGS, "--curve"),
    ("plan", LED, "--run-sheet"),
    ("recommend", LED, "--run-sheet"),
]


@pytest.fixture(scope="module")
def fitted():
    return adt.fit(adt.Scenario.load(LUMEN), READINGS, compare=False)


@pytest.fixture(scope="module")
def sheet():
    return adt.run_sheet(bundled("led_gamma"), plan_of("current", (2, (20, 10, 2))))


def test_no_command_replaces_a_released_sheet(command, tmp_path):
    for source in RELEASED:
        path = shutil.copyfile(source, tmp_path / f"filled{source.suffix}")
        for arguments in PAGES_AND_SCENARIOS + TABLES:
            run = command(*arguments, path)
            assert (run.status, run.out, path.read_bytes()) == (2, "", source.read_bytes())
    assert len(RELEASED) >= 10


def test_no_call_replaces_a_released_sheet_under_any_name(fitted, sheet, tmp_path):
    def write_page(path):
        adt.report(adt.Scenario.load(LUMEN), fitted, output=path)

    for source in RELEASED:
        path = shutil.copyfile(source, tmp_path / "filled.txt")
        for write in (fitted.to_csv, fitted.to_json, fitted.write, write_page, sheet.to_csv, sheet.to_excel):
            with refused("sheet_may_hold_results"):
                write(path)
        assert path.read_bytes() == source.read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    "lines",
    [
        ["unit,time,x,action,value", "1,0,1,read,5"],
        ["Prüfung 7", "", '"Action","Unit","Time","Value (V)"', "read,1,0,5"],
        ["unit,time,x,failed,actual_time,notes", "1,9,1,,,Tür"],
        ["unit,time,x,action,value,actual_time,notes,criterion", "1,0,1,read,,,,Fails at 5.", "2,0,1,read,,,,4.2"],
        ["unit,serial,time,x,action,value", "1,88213,0,1,read,"],
        ["unit,time,x,action,value", "SN-88213,0,1,read,"],
    ],
    ids=["first release", "title", "no action", "under the criterion", "added column", "own labels"],
)
def test_a_filled_in_sheet_is_known_however_it_was_saved(fitted, lines, separator, encoding, tmp_path):
    path = tmp_path / "filled.csv"
    path.write_bytes("\r\n".join(lines).replace(",", separator).encode(encoding))
    with refused("sheet_may_hold_results"):
        fitted.to_csv(path)


@pytest.mark.parametrize("entry", ["comment", "sheet", "beside", "below"])
def test_a_workbook_with_an_entry_in_an_odd_place_is_kept(sheet, entry, tmp_path):
    path = tmp_path / "sheet.xlsx"
    sheet.to_excel(path)
    book = openpyxl.load_workbook(path)
    book.save(path)
    sheet.to_excel(path)
    rows, instructions = book
    if entry == "comment":
        rows["A2"].comment = Comment("dropped", "lab")
    elif entry == "sheet":
        book.create_sheet("Gauge")
    else:
        instructions["C1" if entry == "beside" else "A30"] = "oven 2"
    book.save(path)
    with refused("sheet_may_hold_results"):
        sheet.to_excel(path)


def test_a_blank_sheet_and_an_earlier_output_are_replaced(fitted, sheet, tmp_path):
    path = tmp_path / "table.csv"
    sheet.to_csv(path)
    for write in (fitted.to_csv, fitted.to_csv, sheet.to_json, fitted.to_json, fitted.to_csv):
        assert write(path) == path.read_text("utf-8-sig")


@pytest.mark.parametrize("name", ["new.xlsx", "new.XLS", "new.ods", "new.csv", "new.tsv"])
def test_no_page_or_scenario_has_a_spreadsheets_ending(fitted, name, command, tmp_path):
    path = tmp_path / name
    assert [command(*arguments, path).status for arguments in PAGES_AND_SCENARIOS] == [2, 2, 2]
    with refused("spreadsheet_ending", suitable=".toml"):
        fitted.write(path)
    with refused("spreadsheet_ending", suitable=".html"):
        adt.report(bundled("led_gamma"), output=path)
    assert list(tmp_path.iterdir()) == []


def test_no_text_has_a_workbooks_ending(fitted, sheet, tmp_path):
    for write in (fitted.to_csv, fitted.to_json, sheet.to_csv):
        with refused("spreadsheet_ending", ending=".xlsx"):
            write(tmp_path / "new.xlsx")


def test_no_result_is_written_over_its_own_data(tmp_path, monkeypatch):
    data = shutil.copyfile(READINGS, tmp_path / "data.txt")
    os.link(data, tmp_path / "same.txt")
    scenario = bundled("lumen_maintenance", {"test.extend": True, "test.units": 0})
    monkeypatch.chdir(tmp_path)
    fit = adt.fit(scenario, "data.txt", compare=False)
    monkeypatch.chdir(ROOT)
    result = adt.optimize(scenario, after=data)
    simulation = adt.simulate(scenario, result, runs=2, after=data)
    writers = [
        fit.to_csv,
        fit.to_json,
        fit.write,
        result.to_csv,
        adt.optimize(scenario, after=fit).to_json,
        adt.run_sheet(scenario, result).to_csv,
        simulation.write_data,
        simulation.to_json,
        lambda path: adt.report(scenario, fit, output=path),
        lambda path: adt.report(scenario, result, output=path),
    ]
    for write in writers:
        for path in (data, tmp_path / "same.txt"):
            with refused("output_replaces_data"):
                write(path)
    assert data.read_bytes() == READINGS.read_bytes()


def test_no_forecast_is_written_over_its_own_data(tmp_path):
    data = tmp_path / "data.csv"
    data.write_text("unit,time,value,current\nA,0,0,10\nA,10000,0.08,10\nA,20000,0.17,10\n")
    with refused("output_replaces_data"):
        adt.remaining_life(bundled("led_gamma"), data).to_csv(data)


def test_only_the_guard_and_the_cache_write_files():
    package = ROOT / "adt_design"
    writers = {
        path.relative_to(package).parts[0]
        for path in package.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.alias) and node.name == "write_atomically"
    }
    assert writers == {"_outputs.py", "_kernels"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("units", [1, 200])
def test_a_full_temporary_folder_is_a_message(units, tmp_path, monkeypatch):
    """A limit on the size of files makes writing fail as a full disk does, at the first rows or at the last."""
    resource = pytest.importorskip("resource")
    sheet = adt.run_sheet(bundled("led_gamma"), plan_of("current", (units, (20, 10, 2))))
    path = tmp_path / "sheet.xlsx"
    sheet.to_excel(path)
    before = path.read_bytes()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (500, limits[1]))
    try:
        with refused("temporary_folder_unusable", folder=str(tmp_path), strerror=os.strerror(errno.EFBIG)):
            sheet.to_excel(path)
        gc.collect()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


def test_a_temporary_folder_that_takes_no_file_is_a_message(sheet, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with refused("temporary_folder_unusable"):
        sheet.to_excel(tmp_path / "sheet.xlsx")
