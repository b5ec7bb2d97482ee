"""However a table is saved, it reads the same."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import bundled, read_data, refused

from adt_design import InputError

PATHS = bundled("connector_inverse_gaussian")
LIFE = bundled("adhesive_life")

HEADER = "Unit ID,Time (h),Value,Temp (°C)\n"
BODY = "a,500,0.25,65\na,1500,-1.5,65\né,500,1234.5,85\n"
CLEAN = HEADER + BODY
EXPECTED = [["a", 500, 0.25, 65], ["a", 1500, -1.5, 65], ["é", 500, 1234.5, 85]]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def readings(path, **options):
    return read_data(PATHS, path, **options).frame[["unit", "time", "value", "temperature"]].to_numpy().tolist()


def saved(folder, content):
    path = folder / "data.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "windows lines": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "padded": CLEAN.replace(",", "\xa0, "),
    "decimal comma": GERMAN,
    "decimal comma and spaces": "unit time value temp\n" + BODY.replace(",", " ").replace(".", ","),
    "declared separator": "sep=;\n" + GERMAN,
    "grouped by points": GERMAN.replace("1500", "1.500").replace("1234", "1.234"),
    "grouped by commas": CLEAN.replace("1500", '"1,500"').replace("1234.5", '"1,234.5"'),
    "grouped by spaces": GERMAN.replace("1500", "1\u202f500"),
    "minus sign and exponent": CLEAN.replace("-", "−").replace("0.25", "2.5E-01"),
    "lined up with spaces": CLEAN.replace(",", "    "),
    "capitals": HEADER.upper() + BODY,
    "titles": 'Pilot test, March\nTemperature,85\n"Operator",Lab 2,,\n\n' + CLEAN,
    "comments": "# unit, time, value and temperature, as logged on the bench, run 2\n" + CLEAN + "# end, of log\n",
    "blank rows and a margin": "".join(f",{line},\n,,,,,\n" for line in CLEAN.splitlines()),
    "row of units": "Unit,Time,Value,Temp\n,h,%,°C\n" + BODY,
    "row of dashes": HEADER + "-,-,-,-\n" + BODY,
    "stray byte": f"{CLEAN}# checked ".encode() + b"\x96\n",
    "repeated header": CLEAN.replace("é", HEADER + "é"),
    "totals": CLEAN + "Mean,833,411,71\nChecked by the lab\n",
    "doubled tab": HEADER.replace(",", "\t") + BODY.replace("00,", "00,,").replace(",", "\t"),
    "row names": HEADER + "".join(f'"{7 * number}",{line}\n' for number, line in enumerate(BODY.splitlines())),
    "pandas index": "".join(
        f"{number - 1 if number else ''},{line}\n" for number, line in enumerate(CLEAN.splitlines())
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike(tmp_path, form):
    assert readings(saved(tmp_path, FORMS[form])) == EXPECTED


def test_the_notes_say_how_and_rows_count_as_in_the_file(tmp_path):
    data = read_data(PATHS, saved(tmp_path, ("Pilot\n\n" + GERMAN.replace("\né", "\n\né")).encode("cp1252")))
    assert data.frame["row"].tolist() == [4, 5, 7]
    for phrase in ("cp1252", "semicolons", "is a comma", "header is row 3", "blank row 6", 'time from "Time (h)"'):
        assert phrase in " ".join(data.notes)


def test_a_named_encoding(tmp_path):
    path = saved(tmp_path, "unit,time,Износ,temp\nЖ,1,2,65\n".encode("cp1251"))
    assert readings(path, encoding="cp1251", columns={"value": "износ"}) == [["Ж", 1, 2, 65]]


@pytest.mark.parametrize(("mark", "other"), [".,", ",."])
def test_a_mark_that_may_group_thousands_is_put_to_the_user(tmp_path, mark, other):
    path = saved(tmp_path, f"time;failed;temperature\n581;1;80\n1{mark}298;1;80\n")
    with refused("doubtful_mark"):
        read_data(LIFE, path)
    assert read_data(LIFE, path, decimal=mark).frame["time_low"].tolist() == [581, 1.298]
    assert read_data(LIFE, path, decimal=other).frame["time_low"].tolist() == [581, 1298]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows of data"),
        ("1,2,3\n4,5,6\n", "No row of headers"),
        (bytes(range(256)) * 3, "not text"),
        (CLEAN.encode("gbk"), "--encoding NAME"),
        (b"PK\x03\x04 cut short", "cannot be opened"),
        (CLEAN + 'b,"5,1,65\n', "opens in row 5"),
        (CLEAN + "b,500,0,25,65\n", "more cells than headers in row 5"),
        (CLEAN + "b,1,1,65\n" * 300 + "b,500,0,25,65\n", "more cells than headers in row 305"),
        (CLEAN.replace(",", "\t").replace("1500", "\t1500"), "more cells than headers in row 3"),
        ("unit time value temp\na 1 1 65\na 2 65\na 3 2 65\n", "fewer cells .* in row 3"),
        (GERMAN.replace("-1,5", "-1.5"), '"-1.5" in row 3'),
        (HEADER + "a,1,1,65\n" * 2_000_001, "limit is 2,000,000"),
    ],
    ids=lambda value: ascii(value[-24:]),
)
def test_broken_files_are_refused_by_name(tmp_path, content, message):
    with pytest.raises(InputError, match=f"data.txt: .*{message}"):
        readings(saved(tmp_path, content))


@pytest.mark.parametrize("marks", [",.", ";,", " .", "\t."])
@pytest.mark.parametrize("odd", ["NA", "broken", "True"])
def test_a_long_file_reads_like_a_short_one(tmp_path, marks, odd):
    values = np.random.default_rng(0).normal(size=5000).round(9).tolist()
    expected = [[f"u{index // 7}", index % 7, value, 65] for index, value in enumerate(values)]
    lines = [marks[0].join(map(str, row)).replace(".", marks[1]) for row in expected]
    lines.insert(4500, marks[0].join(["v", "1", odd, "65"]))
    top = ['"A title\nof two lines"', "", marks[0].join(["unit", "time", "value", "temp"])]
    path = saved(tmp_path, "\n".join(top + lines))
    if odd == "NA":
        assert readings(path) == expected
        assert "Left out 1 missing reading, in row 4504." in read_data(PATHS, path).notes
    else:
        with refused("no_number", rows=[4504]):
            readings(path)


def workbook(folder, merge=None, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if merge:
            sheet.merge_cells(merge)
    book.save(folder / "data.xlsx")
    return folder / "data.xlsx"


def test_a_workbook_with_a_title_notes_and_merged_cells(tmp_path):
    rows = [[], ["Pilot"], HEADER.strip().split(","), *EXPECTED[:2], ["é", "500", 1234.5, 85, None, "retested"]]
    path = workbook(tmp_path, merge="D4:D5", About=[["Run in oven", 2]], Data=rows)
    assert readings(path) == EXPECTED
    assert read_data(PATHS, path).frame["row"].tolist() == [4, 5, 6]


def test_two_sheets_of_data_need_a_choice(tmp_path):
    header = HEADER.strip().split(",")
    path = workbook(tmp_path, First=[header, *EXPECTED[:2]], Second=[header, *EXPECTED])
    with refused("several_sheets", sheets=["First", "Second"], name="First"):
        readings(path)
    assert readings(path, sheet="second") == readings(path, sheet=3) == EXPECTED
    with refused("no_such_sheet", wanted="Third"):
        readings(path, sheet="Third")


@settings(max_examples=60)
@given(
    values=st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=6),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    order=st.permutations(range(4)),
)
def test_numbers_come_back_exactly(tmp_path_factory, values, marks, order):
    expected = [["u", number + 0.5, value, 65] for number, value in enumerate(values)]
    rows = [["unit", "time", "value", "temperature"], *expected]
    text = "\n".join(marks[0].join(str(row[place]).replace(".", marks[1]) for place in order) for row in rows)
    assert readings(saved(tmp_path_factory.getbasetemp(), text)) == expected


CELLS = ["unit", "time", "value", "temp", "failed", "time_low", "time_high", "count", "censored", "Total", "#", '"']
CELLS += ["", "0", "1", "2", "65", "65C", "-1", "1.5", "1,500", "5 h", "inf", "NA", "Right", "a b"]


@settings(max_examples=200)
@given(
    header=st.sampled_from([[], ["unit,time,value,temp"], ["time,failed,temp"], ["time,1,2,temp"], ["temp,1,2"]]),
    rows=st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4).map(",".join), max_size=4),
    separator=st.sampled_from(",;\t "),
    scenario=st.sampled_from([PATHS, LIFE]),
)
def test_any_table_is_read_or_refused(tmp_path_factory, header, rows, separator, scenario):
    path = saved(tmp_path_factory.getbasetemp(), "\n".join(header + rows).replace(",", separator))
    try:
        frame = read_data(scenario, path).frame
    except InputError:
        return
    assert len(frame)
    assert frame.notna().all(axis=None)
