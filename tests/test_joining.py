"""Fitting an earlier test together with what was added to it. The reference is the fit of the undivided data."""

import json

import numpy as np
import pandas as pd
import pytest
from model_cases import CASES, MIXED
from support import SCENARIOS, Expected, bundled, plan_of, refused

import adt_design as adt

FANS = bundled("under_way")


def same(ours, theirs):
    assert ours.to_dict()["data"] == theirs.to_dict()["data"]
    assert (ours.estimate, ours.cv) == pytest.approx((theirs.estimate, theirs.cv), rel=1e-5)


def paths(name):
    """Ten units to time 80, of which the earlier data end at 40, and four new units to time 40."""
    scenario = adt.Scenario({**CASES, **MIXED}[name])
    plan = plan_of("heat", (5, (0.5, 80, 4)), (5, (1.0, 80, 4)), (4, (0.7, 40, 2)))
    whole = adt.simulate(scenario, plan, runs=2).data()
    test = {"units": 4, "levels": [{"heat": 0.7}], "interval": 20, "duration": 40, "extend": True}
    return scenario.replace({"test": test}), whole, whole.query("time <= 40 and unit <= 10")


@pytest.mark.parametrize("name", ["wiener", "gamma", next(iter(MIXED))])
@pytest.mark.parametrize("label", [str, "SN-{}".format, lambda unit: unit + 2])
def test_the_sheet_carries_the_labels_that_join_each_path(name, label, tmp_path):
    scenario, whole, so_far = paths(name)
    so_far = so_far.assign(unit=so_far.unit.map(label))
    sheet = adt.run_sheet(scenario, adt.optimize(scenario, after=so_far)).to_frame()
    new = sorted(set(sheet.unit[sheet.heat == 0.7]))
    unit = {str(label(unit)): unit for unit in range(1, 11)} | dict(zip(map(str, new), range(11, 15), strict=True))
    places = list(zip(sheet.unit.astype(str).map(unit), sheet.time, strict=True))
    sheet["value"] = whole.set_index(["unit", "time"]).value[places].to_numpy()
    sheet.to_csv(tmp_path / "sheet.csv", index=False, float_format="%.17g")
    same(adt.fit(scenario, tmp_path / "sheet.csv", after=so_far, compare=False), adt.fit(scenario, whole))


def test_new_units_may_reuse_labels_and_a_batch_in_both_files_is_checked():
    scenario, whole, _ = paths("wiener")
    whole = whole.assign(batch=np.where(whole.unit % 2, "A", "B")).query("time <= 40 or unit > 4")
    so_far, later = whole.query("time <= 40 and unit <= 10"), whole.query("time > 40 or unit > 10")
    joined = adt.fit(scenario, later.assign(unit=(later.unit - 1) % 10 + 1), after=so_far)
    same(joined, undivided := adt.fit(scenario, whole))
    chances = [[check["p_value"] for check in each.checks if check["kind"] == "label"] for each in (joined, undivided)]
    assert len(chances[0]) == 1
    assert chances[0] == pytest.approx(chances[1], rel=1e-4)
    assert adt.optimize(scenario, after=joined).cv_before == pytest.approx(undivided.cv, rel=1e-4)


def test_a_path_may_go_on_at_another_stress():
    scenario, whole, so_far = paths("wiener")
    whole = whole.assign(heat=whole.heat.mask(whole.time > 40, 1.0))
    same(adt.fit(scenario, whole.query("time > 40 or unit > 10"), after=so_far), adt.fit(scenario, whole))


def test_paths_under_stand_in_labels_are_refused():
    scenario, _, so_far = paths("wiener")
    earlier = plan_of("heat", (5, (0.5, 40, 2)), (5, (1.0, 40, 2)))
    sheet = adt.run_sheet(scenario, adt.optimize(scenario, after=earlier)).to_frame().assign(value=lambda at: at.time)
    with refused("unit_from_earlier_test"):
        adt.fit(scenario, sheet, after=so_far)


def test_a_message_says_which_file_a_row_is_in():
    scenario, whole, so_far = paths("gamma")
    so_far = so_far.assign(value=so_far.value.mask((so_far.unit == 1) & (so_far.time == 40), 0.0))
    with refused("readings_do_not_grow", key="test.resolution", rows=[-3]):
        adt.fit(scenario, whole.query("time > 40"), after=so_far)
    with refused("earlier_data_repeated"):
        adt.fit(scenario, whole, after=whole.query("time <= 40"))


def fans(interval):
    """The scenario, its data so far, a filled-in sheet, and both as one table of lives."""
    test = {"units": 12, "levels": [{"temperature": 100}], "duration": 1680, "extend": True}
    scenario = FANS.replace({"goal": None, "test": test | ({"interval": interval} if interval else {"readings": 0})})
    so_far = pd.read_csv(SCENARIOS / "under_way.csv", comment="#")
    sheet = adt.run_sheet(scenario, adt.optimize(scenario, after=so_far)).to_frame()
    rng, lives = np.random.default_rng(0), []
    for unit, rows in sheet.groupby("unit", sort=False):
        age = 2016 * str(unit).startswith("kept")
        life, times = age + rng.uniform(1, 3000), np.append(age, rows.time)
        sheet.loc[rows.index, "failed"] = (rows.time >= life).astype(int)
        if life > times[-1]:
            ends = times[-1], np.nan
        elif interval:
            ends = times[times < life][-1], times[times >= life][0]
        else:
            ends = life, life
            sheet.loc[rows.index, "actual_time"] = life
        lives.append((*ends, int(life <= times[-1]), 1, rows.temperature.iloc[0]))
    kept = sheet.temperature[sheet.unit.astype(str).str.startswith("kept")]
    assert {80, 90} <= set(kept)
    ended = so_far[(so_far.failed == 1) | ~so_far.temperature.isin(kept)]
    return scenario, so_far, sheet, pd.concat((ended, pd.DataFrame(lives, columns=so_far.columns)))


@pytest.mark.parametrize("interval", [168, 1680, None])
def test_stand_ins_take_the_places_of_survivors(interval):
    scenario, so_far, sheet, whole = fans(interval)
    same(adt.fit(scenario, sheet, after=so_far), adt.fit(scenario, whole))
    with refused("unit_from_earlier_test"):
        adt.fit(scenario, sheet)
    with refused("too_many_kept", kept=50, on_test=49):
        adt.fit(scenario, sheet, after=so_far.replace({"count": {50: 49}}))


def test_flags_describe_the_labs_file_and_not_the_sheet(command, tmp_path):
    scenario, so_far, sheet, whole = fans(168)
    so_far[["time_low", "time_high"]] /= 168
    so_far.rename(columns={"temperature": "Q"}).to_csv(tmp_path / "weeks.csv", index=False)
    sheet.to_csv(tmp_path / "sheet.csv", index=False)
    given = SCENARIOS / "under_way.toml", tmp_path / "sheet.csv", "--unit", "time=weeks", "--column", "temperature=Q"
    run = command("fit", *given, "--after", tmp_path / "weeks.csv", "--json")
    assert json.loads(run.out)["estimate"] == pytest.approx(adt.fit(scenario, whole).estimate, rel=1e-5)
    (tmp_path / "plan.json").write_text("{}")
    assert "a fit needs results" in command("fit", *given, "--after", tmp_path / "plan.json").err


def test_lives_with_the_same_labels_go_on_with_a_warning():
    rng = np.random.default_rng(1)
    lives = pd.DataFrame({"unit": range(40), "temperature": [90, 105] * 20, "life": rng.uniform(500, 4000, 40)})

    def until(end, units):
        return units.assign(time=units.life.clip(upper=end), failed=(units.life <= end) * 1).drop(columns="life")

    joined = adt.fit(FANS, until(3000, lives.query("life > 2000")), after=until(2000, lives))
    same(joined, adt.fit(FANS, until(3000, lives)))
    assert "same_labels" in dict(joined.warnings)
    early = pd.DataFrame({"unit": "kept 1", "time": [100], "failed": 0, "temperature": 90})
    with refused("kept_unit_goes_back", rows=[1]):
        adt.fit(FANS, early, after=until(2000, lives))


def test_added_pulls_that_cannot_count_are_warned_of():
    scenario, whole, so_far = paths("wiener")
    pulls = whole.query("unit > 10 and time == 40")
    assert dict(adt.fit(scenario, pulls, after=so_far).warnings)["no_baseline"] == Expected(
        "no_start_reading", late=4, idle=4
    )
