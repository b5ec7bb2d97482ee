import base64
import math
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from support import SCENARIOS, bundled, plan_of

import adt_design as adt
from adt_design._report.page import studies
from adt_design._report.page.perturbations import list_perturbations
from adt_design._scenario import setup_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LIFE = SCENARIOS / "adhesive_life.toml"
PLOTS = ("expected", "front", "region", "sensitivity", "simulation")


class Page(HTMLParser):
    """The tags and addresses of a page, and by section its text and the text of its plot."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.text, self.plots, self.section = set(), [], {"": ""}, {}, ""
        self.feed(html)
        self.text = {name: " ".join(text.split()) for name, text in self.text.items()}

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.add(tag)
        self.addresses += [attributes[name] for name in ("src", "href") if name in attributes]
        if tag == "section":
            self.section = attributes["id"]
        if tag == "img":
            self.plots[self.section] = " ".join(ElementTree.fromstring(decoded(attributes["src"])).itertext())

    def handle_data(self, data):
        self.text[self.section] = f"{self.text.get(self.section, '')} {data}"


def decoded(address):
    return base64.b64decode(address.partition(",")[2]).decode()


def page_of(scenario, plan=None, runs=20):
    report = adt.report(scenario, plan, runs=runs)
    assert report.failures == {}
    return Page(report.html)


def named_in_markup():
    name = "<b>$x^$電"
    changes = {
        "title": "<script>alert(1)</script>\u202e",
        "time_unit": '"><u>',
        "stress": {name: bundled("led_gamma").get("stress.current") | {"unit": "</text><i>&amp;"}},
        "model.log_shape": {"intercept": -9.32, name: 6.58},
    }
    return bundled("led_gamma", changes)


def test_the_led_report_has_the_published_plan_and_needs_no_network():
    scenario = bundled("led_gamma")
    report = adt.report(scenario)
    page = Page(report.html)
    assert "6 units at 10 mA and 13 at 40 mA, read 26 times every 7 h." in page.text[""]
    assert "Changes too small for the gauge At 10 mA" in page.text["warnings"]
    assert "494 readings 47% 938.60" in page.text["costs"]
    richer = adt.optimize(scenario.replace({"goal.budget": 2400}))
    assert f"of 15.1%. A budget 20% larger, 2,400, buys {richer.cv:.1%}." in page.text["front"]
    assert "run 1,000 times" in page.text["simulation"]
    assert "time 0, for its starting level (19 readings in all)" in page.text["assumptions"]
    assert "Units 7–19: current 40 mA" in page.text["run-sheet"]
    assert " ".join(map(str, range(0, 183, 7))) in page.text["run-sheet"]
    assert decoded(page.addresses[-1]) == adt.run_sheet(scenario, report.result).to_csv()
    assert tuple(page.plots) == PLOTS
    assert all(address.startswith(("#", "data:")) for address in page.addresses)
    assert not re.search(r"url\(|@import|https?:", report.html)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "changes", "section", "words"),
    [
        ("display_wiener_step", {}, "run-sheet", "At 4,080 h, change to this setting."),
        ("display_wiener_destructive", {}, "sensitivity", "Cost to meet the goal"),
        ("adhesive_destructive", {}, "front", "from 39.1% to 27.7%"),
        ("adhesive_life", {}, "expected", "about 119 of the 300 units will fail"),
        ("adhesive_life", {"cost.unit": 5}, "front", "offers few plans of other costs"),
        ("led_gamma", {"target": {"kind": "parameters"}}, "front", "generalized variance"),
        (
            "led_gamma",
            {"goal.robust": "worst_case", "uncertainty": {"model.log_shape.current": {"min": 6, "max": 7}}},
            "sensitivity",
            "Rate of wear at the highest current its lowest and its highest",
        ),
    ],
)
def test_every_kind_of_scenario_fills_every_section(name, changes, section, words):
    page = page_of(bundled(name, changes))
    assert tuple(page.plots) == PLOTS
    assert words in page.text[section]
    assert not re.search(
        r"\b(nan|None|inf)\b", " ".join([*page.text.values(), *page.plots.values()]).replace("None of", "")
    )


def test_users_text_stays_text():
    page = page_of(named_in_markup())
    assert not page.tags & {"script", "b", "u", "i"}
    assert page.text[""].count("<script>alert(1)</script>\\u202e") == 2
    assert "10 </text><i>&amp;" in page.text["levels"]
    assert "10 </text><i>&amp;" in page.plots["expected"]
    assert "<b>$x^$" in page.plots["region"]


def test_every_result_is_a_table_in_a_notebook():
    scenario = named_in_markup()
    result = adt.optimize(scenario)
    simulation = adt.simulate(scenario, result, runs=2)
    results = [
        result,
        simulation,
        adt.fit(scenario, simulation.data()),
        adt.compare(scenario),
        adt.near_optimal_region(scenario),
        adt.pareto(scenario, max_points=3),
        adt.sweep(scenario, {"title": ["<script>"]}, workers=1),
        adt.run_sheet(scenario, result),
    ]
    for each in results:
        tags = Page(each._repr_html_()).tags
        assert "table" in tags
        assert not tags & {"script", "b", "u", "i"}
    assert Page(adt.report(scenario, runs=0)._repr_html_()).tags == {"iframe"}


def test_a_section_that_does_not_apply_says_why():
    page = page_of(bundled("adhesive_life", {"test.levels": 1, "model.known": ["location.temperature"]}), runs=0)
    assert tuple(page.plots) == ("expected", "front", "sensitivity")
    assert "has one level" in page.text["region"]
    assert "has not been checked" in page.text["simulation"]


def test_a_value_that_makes_no_sense_is_a_stated_gap():
    page = page_of(bundled("led_gamma", {"uncertainty": {"model.threshold": {"sd": 0.4}}}), runs=0)
    assert "An impossible value If the failure threshold is -0.3 and not 0.5:" in page.text["sensitivity"]


def test_a_plan_that_fails_in_simulation_is_warned_of_at_the_top():
    page = page_of(bundled("adhesive_life"), plan_of("temperature", (2, (50, 30, 0)), (2, (55, 30, 0))))
    assert "Tests that give no answer (in simulation) 20 of 20" in page.text["warnings"]
    assert "no estimates to plot" in page.text["simulation"]
    assert "was given to the report" in page.text[""]


def test_a_failed_study_is_stated_and_ctrl_c_stops_the_report(monkeypatch, command, tmp_path):
    def stop_with(error):
        def study(*_):
            raise error

        monkeypatch.setattr(studies, "near_optimal_region", study)

    output = tmp_path / "report.html"
    stop_with(ValueError("<oops>"))
    run = command("report", LIFE, "--output", output, "--runs", 0)
    assert (run.status, 'lacks "Room to move"' in run.err) == (0, True)
    written = output.read_text(encoding="utf-8")
    assert "This report is incomplete" in Page(written).text[""]
    assert "could not be made. ValueError: <oops>" in Page(written).text["region"]

    stop_with(KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        adt.report(bundled("adhesive_life"), output=output)
    assert output.read_text(encoding="utf-8") == written


@pytest.mark.slow
@pytest.mark.parametrize(
    ("groups", "words"),
    [
        ([(3000, (10, 5000, 2500)), (2000, (40, 5000, 2500))], "232 … 2,381 more … 4,996 4,998 5,000"),
        ([(2, (10 + 0.1 * index, 500, 500)) for index in range(300)], "first 40 of 300 conditions"),
    ],
)
def test_a_large_plan_gives_a_short_page(groups, words):
    page = page_of(bundled("led_gamma"), plan_of("current", *groups), runs=None)
    assert words in page.text["run-sheet"]
    assert "too many to simulate" in page.text["simulation"]
    assert sum(map(len, page.text.values())) < 25_000


def test_guesses_move_by_amounts_that_mean_something():
    def life(scenario):
        return adt.evaluate(scenario, plan_of("temperature", (9, (90, 99, 0)), (9, (120, 99, 0))))

    model = {"kind": "weibull", "shape": 2, "location": {"intercept": 9, "temperature": {"activation_energy": 0.6}}}
    scenario = bundled("adhesive_life", {"model": model})
    doubts = {doubt.key: (doubt.low, doubt.high) for doubt in list_perturbations(setup_of(scenario))}
    lives = [life(scenario.replace({"model.location.intercept": end})) for end in doubts["model.location.intercept"]]
    assert [each.estimate / life(scenario).estimate for each in lives] == pytest.approx([0.5, 2])
    assert doubts["model.location.temperature.activation_energy"] == pytest.approx((0.51, 0.69))
    assert doubts["model.shape"] == pytest.approx((4 / 3, 3))

    model = {**model, "location": {"temperature": {"acceleration_factor": 80}}, "life": {"time": 900, "p": 0.1}}
    page = page_of(bundled("adhesive_life", {"model": model}))
    assert "450 days or 1,800 days" in page.plots["sensitivity"]
    assert "40 or 160" in page.plots["sensitivity"]
    assert "failed by that life" not in page.text["sensitivity"]

    stated = bundled("adhesive_life", {"uncertainty": {"model.sigma": {"sd": 0.1, "scale": "log"}}})
    assert [doubt[1:3] for doubt in list_perturbations(setup_of(stated))] == [
        pytest.approx((0.6 / math.exp(0.2), 0.6 * math.exp(0.2)))
    ]


def test_the_command_writes_the_same_page_as_the_call(command, tmp_path):
    scenario = bundled("adhesive_life", {"test.units": 40})
    plan, output, sheet = (tmp_path / name for name in ("plan.json", "report.html", "sheet.csv"))
    adt.optimize(scenario).to_json(plan)
    flags = ("--set", "test.units=40", "--runs", 30, "--seed", 5, "--run-sheet", sheet)
    run = command("report", LIFE, plan, "--output", output, *flags)
    assert (run.status, run.out) == (0, "")
    assert output.read_text(encoding="utf-8") == adt.report(scenario, plan, runs=30, seed=5).html
    assert len(sheet.read_text().splitlines()) == 41


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--output", "life.toml"), "would replace the scenario"),
        (("--output", "a.html", "--run-sheet", "./a.html"), "would replace the file of --output"),
        (("--output", "missing/a.html"), "a folder that exists"),
        (("--output", "a.html", "--runs", 1), "runs = 1"),
    ],
)
def test_bad_flags_write_nothing(command, tmp_path, monkeypatch, flags, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "life.toml").write_bytes(LIFE.read_bytes())
    run = command("report", "life.toml", *flags)
    assert (run.status, words in run.err) == (2, True)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"life.toml": LIFE.read_bytes()}
