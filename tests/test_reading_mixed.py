"""One data set, written in random mixes of the forms that labs use, gives the clean fit or a named cause."""

import random
import re
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from lab_files import FAILURES, LIFE, READINGS, STRENGTH, advice, after, assert_clean, rows_of, save_text, save_workbook
from support import read_data

import adt_design as adt

SEEDS = range(100)


class Lab:
    """Draws habits, and notes each cause for which the reader may then stop."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.workbook = self.random.random() < 0.35
        self.separator, self.decimal = self.pick((",", "."), (";", ","), ("\t", "."), ("\t", ","))
        self.questions, self.fault = [], None

    def pick(self, *choices):
        return self.random.choice(choices)

    def sometimes(self, share=0.3):
        return self.random.random() < share

    def formatted(self, number, code, text):
        return (number, code) if self.workbook else text.replace(".", self.decimal)

    def times(self, long):
        """The header, how an hour count is written, and the entry of a column of units."""
        forms = [
            (self.pick("time", "Hours", "Elapsed time (h)"), int, None),
            (self.pick("Days", "time_days"), lambda hours: hours // 24, None),
            ("Time", lambda hours: self.formatted(hours // 24, '0 "d"', f"{hours // 24} d"), None),
            ("time", lambda hours: self.formatted(timedelta(hours=hours), "[h]:mm", f"{hours}:00"), None),
            ("Date", after if self.workbook else lambda hours: f"{after(hours):%d.%m.%Y %H:%M}", None),
        ]
        if long:
            forms += [
                ("time", lambda hours: hours * 60, "min"),
                ("Time (x1000)", lambda hours: hours / 1000, None),
                ("time", lambda hours: 46_083 + hours // 24, None),
                ("time", lambda hours: 1_772_442_000 + 3600 * hours, None),
            ]
            self.questions.append("look like")
        return self.pick(*forms)

    def spoil(self, frame, column, *faults):
        if self.sometimes(0.2):
            entry, self.fault = self.pick(*faults)
            frame[column] = frame[column].astype(object)
            frame.loc[self.random.randrange(len(frame)), column] = entry

    def save(self, folder, rows):
        rows = [["Ageing trial, second run"], [], *rows] if self.sometimes() else rows
        if not self.workbook:
            self.questions.append("decimal mark")
            return save_text(folder, rows, self.separator, self.decimal, self.pick("utf-8", "utf-8-sig", "utf-16"))
        other = self.pick(None, "hidden", "visible")
        if other is None:
            return save_workbook(folder, Data=rows)
        self.questions += ["may each hold the data"] * (other == "visible")
        means = [["time", "value"], [0, 100], [24, 99]]
        return save_workbook(folder, lambda sheet: setattr(sheet, "sheet_state", other), Means=means, Data=rows)


def write_readings(lab):
    layout = lab.pick("long", "long", "by time", "under stresses")
    header, time, time_unit = lab.times(layout == "long")
    heat = lab.pick(
        lambda level: f"{level} °C", lambda level: f"{level * 9 // 5 + 32} F", *[int] * (layout != "under stresses")
    )
    value = lab.pick(float, lambda value: lab.formatted(value / 100, "0.0%", f"{value}%"))
    frame = READINGS.assign(value=[*map(value, READINGS.value)])
    lab.spoil(frame, "value", ("#REF!", "spreadsheet's error"), (9.9e37, "overload"), ("broken", "not a number"))
    if lab.sometimes():
        means = READINGS.groupby(["temperature", "time"], as_index=False).value.mean().round(4)
        label = lab.pick("Mean", "Average at {}")
        frame = pd.concat(
            (frame, means.assign(unit=means.temperature.map(label.format), value=[*map(value, means.value)]))
        )
    units = [block for _, block in frame.groupby(["temperature", "unit"])]
    hours = READINGS.time.unique().tolist()
    if layout == "under stresses":
        levels = [block.temperature.iloc[0] for block in units]
        top = [None if place and levels[place - 1] == level else heat(level) for place, level in enumerate(levels)]
        body = [[time(each), *(block.value.iloc[row] for block in units)] for row, each in enumerate(hours)]
        return [[None, *top], [header, *(block.unit.iloc[0] for block in units)], *body]
    if layout == "by time":
        headers = [f"Day {each // 24}" if "ays" in header else time(each) for each in hours]
        headers[0] = "Initial" if header != "Date" and lab.sometimes(0.5) else headers[0]
        body = [[block.unit.iloc[0], heat(int(block.temperature.iloc[0])), *block.value] for block in units]
        return [["Sample", "Temp", *headers], *body]
    frame = pd.concat(units, ignore_index=True)
    first = frame.time == 0
    frame = frame.assign(time=[*map(time, frame.time)], temperature=[*map(heat, frame.temperature)])
    if lab.sometimes():
        frame.loc[~first, "unit"] = None
    extras = {"time_unit": time_unit, "Unit": lab.pick(None, "%"), "Operator": lab.pick(None, "Max", "Ann")}
    extras["Clock"] = lab.pick(None, "09:00")
    frame = frame.rename(columns={"time": header, "unit": "Sample ID"}).assign(**extras).dropna(axis=1, how="all")
    return rows_of(frame[lab.random.sample(list(frame), frame.shape[1])])


def write_failures(lab):
    frame = FAILURES.copy()
    scale, unit = lab.pick((1, None), (60, "minutes"))
    frame[["time_low", "time_high"]] *= scale
    low, high, count, opening, ending = lab.pick(
        ("time_low", "time_high", lab.pick("count", "Sample size", "Weight"), 0, None),
        ("Start", "End", "Freq", "*", "*"),
        ("Start Time", "End Time", "Freq", ".", "."),
        ("left", "right", "qty", 0, -1),
    )
    frame["time_low"] = [time or opening for time in frame.time_low]
    frame["time_high"] = [ending if np.isnan(time) else time for time in frame.time_high]
    humidity = lab.pick(int, lambda share: share / 100, lambda share: lab.formatted(share / 100, "0%", f"{share}%"))
    frame["humidity"] = [*map(humidity, frame.humidity)]
    lab.questions += ["another scale", "may count"]
    lab.spoil(frame, lab.pick("time_high", "count"), ("#REF!", "spreadsheet's error"), ("lost", "not a number"))
    frame = frame.sample(frac=1, random_state=lab.random.randrange(99)).assign(**{"Time unit": unit} if unit else {})
    if lab.sometimes():
        frame = pd.concat((frame, pd.DataFrame({lab.pick("time_low", "humidity"): ["Total"], "count": 60})))
    frame = frame.rename(columns={"time_low": low, "time_high": high, "count": count})
    return rows_of(frame[lab.random.sample(list(frame), frame.shape[1])])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mix_of_forms(tmp_path, seed):
    lab = Lab(seed)
    scenario, write, life = (STRENGTH, write_readings, 48_379.6) if seed % 3 else (LIFE, write_failures, 1448.82)
    path, options, errors = lab.save(tmp_path, write(lab)), {}, []
    while True:
        try:
            data = read_data(scenario, path, **options)
            break
        except adt.InputError as error:
            errors.append(str(error))
        if lab.fault and lab.fault in errors[-1]:
            return
        assert re.search("|".join(lab.questions) or "^$", errors[-1]), errors[-1]
        assert errors[-1] not in errors[:-1]
        # The user knows the decimal mark. Otherwise the first advice must be the right one.
        options |= {"decimal": lab.decimal} if "decimal mark" in errors[-1] else advice(errors[-1])[0]
    assert lab.fault is None
    assert_clean(data)
    if seed % 10 == 0:
        assert adt.fit(scenario, path, compare=False, **options).estimate == pytest.approx(life, rel=4e-6)
