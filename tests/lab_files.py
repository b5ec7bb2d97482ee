"""Two small data sets, and the means to save them as labs do."""

import csv
import re
import shlex
import zipfile
from datetime import datetime, timedelta
from xml.sax.saxutils import escape

import numpy as np
import openpyxl
import pandas as pd
from support import ROOT, read_data

import adt_design as adt
from adt_design._cli.data_flags import reading_options

FILES = ROOT / "tests" / "data_files"
STRENGTH, LIFE = (adt.Scenario.load(FILES / f"{name}.toml") for name in ("strength", "life"))
READINGS, FAILURES = (pd.read_csv(FILES / f"{name}.csv") for name in ("strength", "life"))
MONDAY = datetime(2026, 3, 2, 9)


def after(hours):
    return MONDAY + timedelta(hours=float(hours))


def rows_of(frame):
    return [list(frame.columns), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def save_text(folder, rows, separator=",", decimal=".", encoding="utf-8"):
    """`rows` is a DataFrame, lists of cells, or lines with " / " between them."""
    path = folder / "data.csv"
    if isinstance(rows, str):
        path.write_text(rows.replace(" / ", "\n") + "\n", encoding=encoding)
        return path
    with open(path, "w", newline="", encoding=encoding) as file:
        for row in rows_of(rows) if isinstance(rows, pd.DataFrame) else rows:
            cells = [f"{cell:.15g}".replace(".", decimal) if isinstance(cell, float) else cell for cell in row]
            csv.writer(file, delimiter=separator).writerow(cells)
    return path


def save_workbook(folder, change=None, **sheets):
    """A cell may be a pair of a value and its format. `change` is given the first sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(rows_of(rows) if isinstance(rows, pd.DataFrame) else rows, 1):
            for place, cell in enumerate(row, 1):
                made = sheet.cell(number, place, cell[0] if isinstance(cell, tuple) else cell)
                if isinstance(cell, tuple):
                    made.number_format = cell[1]
    if change:
        change(book.worksheets[0])
    book.save(folder / "data.xlsx")
    return folder / "data.xlsx"


def rewrite_sheet(path, change):
    """Pass the first sheet's XML through `change`."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts["xl/worksheets/sheet1.xml"] = change(parts["xl/worksheets/sheet1.xml"])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


def save_open_document(folder, rows, extra="", hidden=()):
    """A cell that is text and begins with "<" is written as it stands."""

    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        if not isinstance(value, str):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        text = f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
        return value if value.startswith("<") else text

    hide = ' table:visibility="filter"'
    body = "".join(
        f"<table:table-row{hide * (number in hidden)}>{''.join(map(cell, row))}</table:table-row>"
        for number, row in enumerate(rows, 1)
    )
    names = ("office", "table", "text", "style", "number", "calcext")
    spaces = " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in names)
    styles = (
        '<office:automatic-styles><number:number-style style:name="N1"><number:number/><number:text> days</number:text>'
        '</number:number-style><style:style style:name="days" style:data-style-name="N1"/></office:automatic-styles>'
    )
    with zipfile.ZipFile(folder / "data.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}>{styles}<office:body><office:spreadsheet>"
            '<table:table table:name="Data">'
            f"{body}{extra}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return folder / "data.ods"


def advice(message):
    """The options for each flag that a message offers, read from its text as a shell would."""
    names = {"column": "columns", "unit": "units", "stress": "stresses"}
    return [
        reading_options(**{names.get(name, name): shlex.split(word) if name in names else shlex.split(word)[0]})
        for name, word in re.findall(r'--(\w+) ("[^"]*"|\S+) \(Python', str(message))
    ]


def codes(data):
    return [warning.code for warning in data.warnings]


def _paths(frame):
    paths = [each[["temperature", "time", "value"]].to_numpy(float) for _, each in frame.groupby("unit")]
    return sorted((path[np.argsort(path[:, 1])].round(6) + 0.0).tolist() for path in paths)


def assert_clean(data):
    """The units of strength.csv or life.csv, whatever their order and their labels."""
    if "value" in data.frame:
        assert _paths(data.frame) == _paths(READINGS)
    else:
        found = data.frame[list(FAILURES)].to_numpy(float).round(6)
        assert sorted(found.tolist()) == sorted(FAILURES.fillna(np.inf).to_numpy(float).tolist())


def assert_read_quietly(scenario, source, **options):
    data = read_data(scenario, source, **options)
    assert_clean(data)
    assert data.warnings == []
