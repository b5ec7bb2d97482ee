"""The text and the page speak of conditions, in words that a manager can read."""

import math
import re
from dataclasses import replace

import pytest
from lab_cases import LAB, bonds, stepped, vaccine
from support import SCENARIOS, bundled, plan_of
from test_plots import assert_unclipped, legend_of
from test_report import Page, page_of

import adt_design as adt
from adt_design._planning.result import Recommendation, Remedy
from adt_design._report.condition_table import condition_table
from adt_design._report.page.assumptions import list_assumptions
from adt_design._report.page.instructions import list_visits
from adt_design._report.plan_text import describe_result
from adt_design._report.plots.narrow import make_narrow
from adt_design._report.stays import list_stays


def text_of(scenario, plan):
    return " ".join(describe_result(adt.evaluate(scenario, plan)).split())


def rows_of(scenario, plan):
    header, rows = condition_table(adt.evaluate(scenario, plan))
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.fixture(scope="module")
def page():
    return page_of(*vaccine())


def test_an_oven_with_three_pulls_is_one_condition():
    assert (
        "Plan: 12 units with no ageing, read once at the start; 12 units at 25 °C, 12 at 30 °C and 12 at 40 °C, each "
        "pulled 4 at a time at 1, 3 and 6 months. It takes 3 of the lab's 3 chambers"
    ) in text_of(*vaccine())
    assert [(row["Condition"], row["Units"], row["Pulled at"]) for row in rows_of(*vaccine())][1:] == [
        (f"{oven} °C", "12", "1 / 3 / 6 months") for oven in (25, 30, 40)
    ]
    assert legend_of(adt.plot_paths(adt.evaluate(*vaccine())))[1:4] == [
        f"12 units at {oven} °C\npulled at 1, 3 and 6 months" for oven in (25, 30, 40)
    ]


def test_degradation_shows_the_change_to_expect_and_no_failures():
    # At 5 °C the potency falls from 100 to 90 in 36 months.
    factor = math.exp(0.86 / 8.617333e-5 * (1 / 278.15 - 1 / 298.15))
    changes = [100 * 0.9 ** (factor * months / 36) - 100 for months in (1, 3, 6)]
    row = rows_of(*vaccine())[1]
    assert row["Expected change"] == " / ".join(f"{change:.3g}" for change in changes)
    assert row["Of the limit"] == f"{changes[-1] / -10:.0%}"
    assert "Failures" not in row
    # The drifts are 3.7e-5 and 1e-4 an hour.
    assert [row["Expected change"] for row in rows_of(*stepped())] == ["0.0124", "0.046"]


def test_a_condition_that_fills_two_chambers_says_so():
    assert [(row["Units"], row["Chambers"]) for row in rows_of(*bonds(0))] == [("30", "2"), ("20", "1")]


def test_singulars_are_right():
    plan = plan_of("temperature", (1, (100, 1, 1)), (9, (120, 30, 30)))
    text = text_of(bundled("adhesive_life"), plan)
    assert "1 unit at 100 C, inspected once after 1 day; 9 units at 120 C, inspected 30 times every day." in text


def test_the_page_has_words_in_place_of_keys(page):
    assert "Activation energy" in page.plots["sensitivity"]
    shown = [page.text[""], page.text["levels"], page.text["sensitivity"], *page.plots.values()]
    assert not re.search(r"[a-z]_[a-z]|model\.[a-z]", " ".join(shown))
    assert not re.search(r"\b1 (months|units)", " ".join(page.text.values()))


def test_the_life_is_called_a_guess_and_its_risk_stands_with_the_warnings(page):
    top = page.text[""]
    assert "A guess, not a result. The plan was made on the guess that the B50 life in use is 36 months." in top
    assert top.count("36 months") == 1
    assert re.search(r"The largest risk from wrong guesses If the .*, the standard error is", page.text["warnings"])


def test_the_page_lists_the_work_day_by_day(page):
    sheet = page.text["run-sheet"]
    assert "Units 25–36: temperature 30 °C" in sheet
    assert "Read units 1–12 new. Load units 13–24 into chamber 1 at 25 °C." in sheet
    assert "Thu 2027-04-01 09:00 1 month Pull and read units 13–16 (chamber 1, at 25 °C)." in sheet
    assert "A unit has failed when its reading is 90 or less." in sheet


def test_a_gauge_with_an_error_is_not_called_perfect():
    scenario, plan = stepped()
    assumptions = " ".join(list_assumptions(adt.evaluate(scenario.replace({"model.measurement_sd": 0.002}), plan)))
    assert "random error of its own, with a standard deviation of 0.002" in assumptions
    assert "any change" not in assumptions


def test_a_remedy_that_names_keys_is_set_apart_for_the_engineer(page):
    assert (
        "after that. For the engineer: If they cannot be read then, set test.max_degradation" in page.text["warnings"]
    )


def test_a_pass_or_fail_plan_states_its_rule_on_the_page_and_the_sheet():
    scenario = bundled("operating_life_fit", {"goal.demonstrate.failures": 1})
    plan, rule = plan_of("temperature", (300, (125, 1000, 0))), "The test passes only if at most 1 unit fails in all."
    page = page_of(scenario, plan)
    assert rule in page.text["run-sheet"]
    assert "If the activation energy is 0.49 eV and not 0.7 eV, a pass gives" in page.text["warnings"]
    assert "standard error" not in " ".join(page.text.values()).lower()
    assert adt.run_sheet(scenario, plan).to_frame()["criterion"][0].endswith(rule)


def test_a_sweep_shows_a_condition_once(command):
    run = command("sweep", SCENARIOS / "adhesive_destructive.toml", "--vary", "test.units=44,88", "--workers", 1)
    assert re.search(r"\d+ at 55 for 16 weeks; \d+ \+ \d+ at 70 for 3, 7 weeks", run.out)


def test_an_unsound_recommendation_says_so_first_and_claims_no_proof():
    scenario = bundled("adhesive_life")
    optimum, remedy = adt.optimize(scenario), Remedy({"test.units": 600}, "Use 600 units.")
    advice = Recommendation(optimum, False, 0.2, 0.4, "life doubles", 500, 0.5, None, ["Too few."], ["Why."], [remedy])
    given = adt.evaluate(scenario, plan_of("temperature", (150, (100, 183, 0)), (150, (120, 183, 0))))
    page = Page(adt.report(scenario, replace(given, optimizer="recommend", recommendation=advice), runs=0).html)
    assert re.search("No sound plan was found.* Too few. Use 600 units. 150 units at 100 C", page.text[""])
    assert "211 units at 95 C and 89 at 120 C, watched for 183 days. Why." in page.text["optimum"]
    assert "proven" not in " ".join(page.text.values()).lower()


def test_plots_fit_a_phone():
    scenario, plan = bonds(13)
    swept = adt.sweep(scenario, {"model.failure_probability.max": [0.8, 0.95]}, plan=plan, workers=1)
    figures = [
        adt.plot_paths(adt.evaluate(*vaccine())),
        adt.plot_sensitivity(swept),
        adt.plot_region(adt.near_optimal_region(scenario, plan)),
        adt.plot_simulation(adt.simulate(scenario, plan, runs=20)),
    ]
    for figure in figures:
        make_narrow(figure)
        assert_unclipped(figure)
        # At 96 px to the inch, it is not scaled down on a screen of 390 px with margins.
        assert figure.get_figwidth() * 96 < 360


def pulled_bonds():
    """A life test whose units are broken open: 10 at each of two times in each of two ovens."""
    changes = {"test": {"kind": "destructive", "units": 40, "times": [28, 182]}, "lab": LAB}
    pulls = [(10, (oven, time, 1)) for oven in (110, 120) for time in (28, 182)]
    return bundled("adhesive_life", changes), plan_of("temperature", *pulls)


def test_the_pulls_of_a_life_test_are_one_condition_too():
    scenario, plan = pulled_bonds()
    rows = rows_of(scenario, plan)
    assert [(row["Units"], row["Pulled at"], row["Each pull"]) for row in rows] == [
        ("20", "28 / 182 days", "10 / 10")
    ] * 2
    result = adt.evaluate(scenario, plan)
    # The early pull alone expects under one failure, and the oven over five.
    assert result.levels[0].expected_failures < 1 < 5 < sum(level.expected_failures for level in result.levels[:2])
    assert "few_failures" not in dict(result.warnings)
    stays = list_stays(scenario._setup, result.plan)
    assert list_visits(scenario._setup, stays)[1].tasks[0] == "Inspect and unload units 1–10 (chamber 1, at 110 C)."


def test_a_warning_names_the_pull_that_it_is_about():
    scenario, _ = vaccine()
    plan = plan_of("temperature", (12, (25, 0, 1)), (12, (15, 3, 1)), (12, (25, 1, 1)), (12, (25, 6, 1)))
    assert "units at 25 °C in the pull at 6 months will pass" in text_of(scenario, plan)


def test_the_times_of_a_step_test_are_on_one_clock():
    steps = [
        {"stress": {"x": 0.3}, "times": [24, 168]},
        {"stress": {"x": 1}, "duration": 48, "readings": 1},
    ]
    text = text_of(bundled("display_wiener_step"), {"groups": [{"units": 5, "steps": steps}]})
    assert re.search(r"read at 24 and 168 h, then at [^,]*, read at 216 h", text)
