"""A workbook reads as its sheet shows it, and not as it is stored."""

import re
import subprocess
import sys
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from lab_files import (
    FAILURES,
    FILES,
    LIFE,
    READINGS,
    STRENGTH,
    after,
    assert_clean,
    assert_read_quietly,
    codes,
    rewrite_sheet,
    rows_of,
    save_open_document,
    save_workbook,
)
from support import Expected, read_data, refused

from adt_design._fitting.reading import workbook
from adt_design._fitting.reading.workbook import xlsx


def shown(frame, **columns):
    return frame.assign(**{name: [*map(cell, frame[name])] for name, cell in columns.items()})


@pytest.mark.parametrize(
    "columns",
    [
        {"value": lambda value: (value / 100, "0%")},
        {"value": lambda value: (value / 100, "[Blue]0.0\\ %;[Red]-0.0\\ %")},
        {"value": lambda value: (value, '0.0"%"')},
        {"value": lambda value: (value * 1000, "#,##0.000,")},
        {"value": lambda value: (value, '_("$"* #,##0.00_)')},
        {"value": lambda value: (value, "0.00E+00")},
        {"time": lambda time: (time / 24, '0 "days"')},
        {"time": lambda time: (time / 24, "General\\ \\d")},
        {"time": lambda time: (timedelta(hours=time), "[h]:mm:ss")},
        {"time": after},
        {"temperature": lambda celsius: (celsius * 1.8 + 32, '0" °F"')},
        {"unit": lambda label: (int(label[1]), '"P"0')},
    ],
)
def test_formats_say_what_a_number_means(tmp_path, columns):
    assert_read_quietly(STRENGTH, save_workbook(tmp_path, Data=shown(READINGS, **columns)))


def test_a_stress_in_percent(tmp_path):
    assert_read_quietly(LIFE, save_workbook(tmp_path, Data=shown(FAILURES, humidity=lambda share: (share / 100, "0%"))))


@pytest.mark.parametrize(
    ("frame", "cell", "entry", "cause"),
    [
        (FAILURES, "B3", "#DIV/0!", Expected("formula_in_cell", wanted="a number", column='"time_high"', rows=[3])),
        (FAILURES, "B3", "#N/A", Expected("time_wanted", rows=[3])),
        (FAILURES, "B3", "=A3+200", Expected("formula_in_cell", wanted="a number", column='"time_high"', rows=[3])),
        (FAILURES, "A13", "=A12+200", Expected("formula_in_cell", wanted="a number", column='"time_low"', rows=[13])),
        (READINGS, "A9", "#REF!", Expected("formula_in_cell", wanted="a label", column='"unit"', rows=[9])),
        (READINGS, "C9", "#VALUE!", Expected("formula_in_cell", wanted="a number", column='"value"', rows=[9])),
        (READINGS, "C9", after(0), Expected("date_for_a_number", rows=[9])),
    ],
)
def test_a_cell_without_a_number_is_no_blank(tmp_path, frame, cell, entry, cause):
    path = save_workbook(tmp_path, lambda sheet: sheet.__setitem__(cell, entry), Data=frame)
    with refused(cause):
        read_data(LIFE if frame is FAILURES else STRENGTH, path)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (
            {"value": lambda value: (value / 100, "0%" if value > 93 else "General")},
            Expected("number_unlike_others", rows=[43]),
        ),
        ({"time": lambda time: (time + 1, "yyyy-mm-dd")}, Expected("test_date_wanted")),
        (
            {"time": lambda time: timedelta(hours=time) if time < 1000 else time / 24},
            Expected("number_unlike_others", column='"time"'),
        ),
    ],
)
def test_formats_that_hide_the_meaning_are_refused(tmp_path, columns, cause):
    with refused(cause):
        read_data(STRENGTH, save_workbook(tmp_path, Data=shown(READINGS, **columns)))


def test_formulas_count_by_their_stored_results(tmp_path):
    def stored(result):
        path = save_workbook(tmp_path, Data=FAILURES.astype(object).fillna("=X1"))
        return rewrite_sheet(path, lambda xml: re.sub('<c r="B7".*?</c>', f'<c r="B7"{result}</c>', xml))

    assert_read_quietly(LIFE, stored(' t="str"><f>IF(X1,1,"")</f><v></v>'))
    assert read_data(LIFE, stored("><f>A7+200</f><v>1200</v>")).frame["time_high"][5] == 1200
    with refused("formula_in_cell", rows=[7]):
        read_data(LIFE, stored("><f>A7+200</f><v>0</v>"))


def test_errors_in_an_unused_column_do_no_harm_and_a_lost_reading_is_told(tmp_path):
    assert_read_quietly(STRENGTH, save_workbook(tmp_path, Data=READINGS.assign(Remark=["#REF!"] + ["fine"] * 53)))
    lost = pd.concat((READINGS, READINGS[:1].assign(time=2000, value="#N/A")))
    assert codes(read_data(STRENGTH, save_workbook(tmp_path, Data=lost))) == ["error_cells"]


def test_hidden_rows_and_columns_are_read_with_a_warning(tmp_path):
    def hide(sheet):
        for dimension in (sheet.row_dimensions[4], sheet.row_dimensions[90], sheet.column_dimensions["D"]):
            dimension.hidden = True

    data = read_data(STRENGTH, save_workbook(tmp_path, hide, Data=READINGS))
    assert_clean(data)
    assert dict(data.warnings)["hidden_rows"] == Expected("hidden_rows", hidden=[4])
    assert dict(data.warnings)["hidden_columns"] == Expected("hidden_columns", hidden=["temperature"])


def test_a_sheet_with_one_column_of_times_may_be_the_data(tmp_path):
    path = save_workbook(tmp_path, All=FAILURES, Retest=[["Hours", "Status"], [5, "F"], [7, "F"], [9, "S"]])
    with refused("several_sheets", sheets=["All", "Retest"], name="All"):
        read_data(LIFE, path)


@pytest.mark.parametrize(
    "spelling",
    [
        lambda xml: re.sub(r' r="[A-Z]*\d+"', "", xml),
        lambda xml: re.sub(r'<c (r="\w+") ([^>/]+)>', r"<c \2 \1>", xml),
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: xml.replace("><", ">\n<"),
    ],
    ids=["no addresses", "address last", "prefix", "indented"],
)
def test_the_xml_of_other_programs_in_small_pieces(tmp_path, monkeypatch, spelling):
    monkeypatch.setattr(xlsx, "_CHUNK", 700)
    frame = shown(READINGS, value=lambda value: (value / 100, "0%"))
    assert_read_quietly(STRENGTH, rewrite_sheet(save_workbook(tmp_path, Data=frame), spelling))
    frame.loc[40, "time"] = None
    path = save_workbook(tmp_path, lambda sheet: sheet.__setitem__("B42", "#NUM!"), Data=frame)
    with refused("formula_in_cell", rows=[42]):
        read_data(STRENGTH, rewrite_sheet(path, spelling))


def test_a_long_sheet_keeps_its_numbers(tmp_path):
    frame = pd.DataFrame({"unit": np.arange(300) // 3, "time": np.arange(300) + 0.5, "value": np.arange(300) / 8})
    data = read_data(STRENGTH, save_workbook(tmp_path, Data=frame), stresses={"temperature": 80})
    assert data.frame[["time", "value"]].equals(frame[["time", "value"]])


@pytest.mark.skipif(sys.platform != "linux", reason="the peak of memory is read from /proc")
def test_a_stray_cell_is_refused_in_little_memory(tmp_path):
    path = save_workbook(tmp_path, lambda sheet: sheet.__setitem__("AZ1048576", "x"), Data=READINGS)
    rewrite_sheet(path, lambda xml: re.sub('<dimension ref="[^"]*"', '<dimension ref="A1:D55"', xml))
    code = (
        "import sys, adt_design as adt\n"
        "try: adt.fit(adt.Scenario.load(sys.argv[1]), sys.argv[2])\n"
        "except adt.InputError as error: print(error)\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    output = subprocess.check_output([sys.executable, "-c", code, FILES / "strength.toml", path], text=True)
    assert "AZ1048576" in output
    assert int(output.split()[-1]) * 1024 < 300e6


def test_a_far_cell_that_has_only_a_format_is_no_stray(tmp_path):
    path = save_workbook(tmp_path, lambda sheet: setattr(sheet["AZ1048576"], "number_format", "0%"), Data=READINGS)
    assert_read_quietly(STRENGTH, path)


def test_an_open_document_workbook(tmp_path):
    def cell(attributes):
        return f"<table:table-cell {attributes}/>"

    percent = {"value": lambda value: cell(f'office:value-type="percentage" office:value="{value / 100}"')}
    for time in (
        lambda time: cell(f'office:value-type="time" office:time-value="PT{time}H00M00S"'),
        lambda time: cell(f'table:style-name="days" office:value-type="float" office:value="{time / 24}"'),
    ):
        assert_read_quietly(STRENGTH, save_open_document(tmp_path, rows_of(shown(READINGS, time=time, **percent))))
    rows = rows_of(FAILURES)
    assert codes(read_data(LIFE, save_open_document(tmp_path, rows, hidden=[3]))) == ["hidden_rows"]
    gap = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>'
    assert_read_quietly(LIFE, save_open_document(tmp_path, rows, gap))
    stray = "<table:table-row>" + cell('office:value-type="float" office:value="1"') + "</table:table-row>"
    with refused("sheet_reaches_far", last_cell="A1000013"):
        read_data(LIFE, save_open_document(tmp_path, rows, gap + stray))
    rows[2][1] = (
        '<table:table-cell table:formula="of:=#REF!" office:value-type="string" office:string-value="" '
        'calcext:value-type="error"><text:p>#REF!</text:p></table:table-cell>'
    )
    with refused("formula_in_cell", rows=[3]):
        read_data(LIFE, save_open_document(tmp_path, rows))


def test_a_binary_workbook_comes_with_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook.xlsx.Package, "appearance", lambda self, name: None)
    assert codes(read_data(LIFE, save_workbook(tmp_path, Data=FAILURES))) == ["unchecked_workbook"]
