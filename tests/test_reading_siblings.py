"""The same data, as labs in other countries and with other programs keep them."""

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
    rows_of,
    save_text,
    save_workbook,
)
from support import read_data, refused

import adt_design as adt

MEANS = READINGS.groupby(["temperature", "time"])["value"].mean().round(1).reset_index()
IN_DAYS = READINGS.assign(time=READINGS["time"] / 24)


def timed(frame, header, times=None):
    return frame.assign(time=frame["time"] if times is None else times).rename(columns={"time": header})


@pytest.mark.parametrize("label", ["Total-0", "Total 1", "Total2", "Mean Well 3", "Avg_4"])
def test_a_numbered_unit_is_kept_whatever_its_name(label):
    data = read_data(STRENGTH, READINGS.replace({"P1": label}))
    assert_clean(data)
    assert codes(data) == ["summary_rows"]


@pytest.mark.parametrize("label", ["Mean of 3", "Mean 80", "Average batch 2", "Gemiddelde", "Среднее", "平均"])
def test_means_are_left_out(label):
    assert_clean(read_data(STRENGTH, pd.concat((READINGS, MEANS[MEANS["temperature"] == 80].assign(unit=label)))))


def test_an_unknown_word_under_every_stress_is_doubted():
    assert codes(read_data(STRENGTH, pd.concat((READINGS, MEANS.assign(unit="Keskiarvo"))))) == ["summary_rows"]
    assert_read_quietly(STRENGTH, READINGS.replace({"P1": "Golden"}))


@pytest.mark.parametrize(
    ("header", "size"),
    [
        *((each, 1e6) for each in ("Hours (Mio.)", "Mio hours", "M hours", "hours_e6", "Hours 10**6")),
        *((each, 1e6) for each in ("Hours (x 1,000,000)", "Hours (x 1.000.000)", "Time (Millionen)")),
        *((each, 1e3) for each in ("Hours (000s)", "Hours ('000)", "Zeit (Tsd. h)", "k hours")),
        *((each, 24) for each in ("Tiempo (días)", "Tempo (giorni)", "Время, сут", "时间(天)")),
        ("Time (Mon)", 730.5),
        ("Betriebsstunden", 1),
    ],
)
def test_units_of_time_in_headers(header, size):
    assert_read_quietly(STRENGTH, timed(READINGS, header, READINGS["time"] / size))


def test_a_million_in_a_header_may_be_its_time(tmp_path):
    headers = ["unit", "temperature", "0 h", "500,000 h", "1,000,000 h"]
    data = read_data(STRENGTH, save_text(tmp_path, [headers, ["a", 80, 100, 99.5, 98], ["b", 100, 100, 98.5, 96]]))
    assert {*data.frame["time"]} == {0, 5e5, 1e6}


def test_a_unit_run_into_the_header_is_doubted():
    assert codes(read_data(STRENGTH, timed(IN_DAYS, "timedays"), columns={"time": "timedays"})) == ["assumed_unit"]


def test_columns_of_units():
    assert_read_quietly(STRENGTH, IN_DAYS.assign(Einheit="días"))
    assert_read_quietly(STRENGTH, READINGS.rename(columns={"unit": "Coupon"}).assign(Unit="psi"))
    assert codes(read_data(LIFE, FAILURES.assign(Einheit="Schichten"))) == ["unused_column"]
    assert_read_quietly(LIFE, FAILURES.assign(Einheit="Schichten"), units={"time": "h"})


@pytest.mark.parametrize("unit", ["% r.F.", "%HR"])
def test_relative_humidity(unit):
    assert_read_quietly(LIFE, FAILURES.assign(humidity=FAILURES["humidity"].astype(str) + f" {unit}"))


@pytest.mark.parametrize("form", ["%d%b%Y", "%d%b%Y:%H:%M:%S", "%d%b%Y %I:%M %p"])
def test_dates_as_jmp_writes_them(form):
    assert_read_quietly(STRENGTH, timed(READINGS, "Date", [after(each).strftime(form) for each in READINGS["time"]]))


def test_dates_as_jmp_stores_them():
    start = (after(0) - pd.Timestamp("1904-01-01")).total_seconds()
    frame = timed(READINGS, "Date", start + 3600 * READINGS["time"])
    assert_read_quietly(STRENGTH, frame.assign(start=after(0)))


def test_lives_in_a_clocks_format_are_not_asked_for_a_start(tmp_path):
    rows = [["time", "humidity"], *([(days, "h:mm"), 75] for days in (12.5, 30.25, 70.5))]
    with refused("test_date_wanted", rows=[2, 3, 4]):
        read_data(LIFE, save_workbook(tmp_path, Data=rows))


@pytest.mark.parametrize("header", ["Failed in step", "Last step reached", "Stufe"])
def test_times_that_start_anew_at_each_step(tmp_path, header):
    frame = pd.read_csv(FILES / "step_one_row_a_unit.csv")
    step = (frame.pop("voltage") - 6) // 4
    rows = rows_of(frame.assign(time=frame["time"] - 100 * (step - 1), **{header: step}))
    with refused("time_outside_steps"):
        read_data(adt.Scenario.load(FILES / "step_one_row_a_unit.toml"), save_text(tmp_path, rows))
