"""The page's studies: what each runs, and what it says of the outcome."""

from collections.abc import Callable
from functools import partial

from ..._planning.region import near_optimal_region
from ..._planning.result import Result
from ..._scenario import setup_of
from ..conditions import setting_text
from ..plots.paths import plot_paths
from ..plots.region import plot_region
from ..words import counted, number
from .demonstration import passing_section, simulated_passes_section, wrong_guesses_section
from .price import price_section
from .section import Section
from .sensitivity import sensitivity_section
from .simulation import simulation_section

_NEAR = 1.1


def list_studies(result: Result, runs: int | None, seed: int) -> list[tuple[str, str, Callable[[], Section]]]:
    """The anchor, the heading and the work of each."""
    expected = "Expected failures" if setup_of(result.scenario).model.observes_failures else "Expected degradation"
    if result.demonstration:
        return [
            ("passing", "The chance of passing", partial(passing_section, result)),
            ("sensitivity", "If the guesses are wrong", partial(wrong_guesses_section, result)),
            ("simulation", "Simulated tests", partial(simulated_passes_section, result, runs, seed)),
        ]
    # Those two studies scale the whole test, which cannot be done to one that is under way.
    is_whole = not setup_of(result.scenario).earlier
    return [
        ("expected", expected, partial(_expected, result)),
        *[("front", "The price of precision", partial(price_section, result, seed))] * is_whole,
        *[("region", "Room to move", partial(_region, result))] * is_whole,
        ("sensitivity", "If the guesses are wrong", partial(sensitivity_section, result, seed)),
        ("simulation", "Simulated tests", partial(simulation_section, result, runs, seed)),
    ]


def _expected(result: Result) -> Section:
    model = setup_of(result.scenario).model
    failures = sum(level.expected_failures for level in result.levels)
    units = sum(group.units for group in result.plan.groups)
    verb = "fail" if model.observes_failures else "pass the failure threshold"
    if failures < 0.05:
        sentence = f"Under the planning values, no unit is expected to {verb} during the test."
    else:
        sentence = (
            f"Under the planning values, about {number(failures, 2)} of the {counted(units, 'unit')} "
            f"will {verb} during the test."
        )
    caption = "The share of each group that is expected to have failed."
    if not model.observes_failures:
        caption = "Thick lines are the mean of simulated units. Where they are drawn, bands hold 80% of units, and "
        caption += (
            "thin lines are single units." if model.gauge.reads_start else "dots are readings as a test may give."
        )
    if model.changed_by_reading:
        caption = "The mean of simulated units, with a band that holds 80% of them. Each drop is an inspection."
        sentence += " That count, and the changes under Conditions, are for units that are not inspected."
    return Section([sentence, "Compare the real test with this plot as it runs."], plot_paths(result), caption)


def _region(result: Result) -> Section:
    setup = setup_of(result.scenario)
    aged = {number for number, level in zip(setup.levels_of(result.plan), result.levels, strict=True) if level.duration}
    if len(aged) < 2 or not setup.stresses:
        return Section(["This plan has one level, so there is no low stress to trade against another."])
    region = near_optimal_region(result.scenario, result.plan)
    if region.ratios.size == 1:
        return Section(["The lowest level has only one setting and one share on offer, so it has no room to move."])
    stress = setup.stresses[0]
    lowest = next(level for level in result.levels if level.duration > 0)
    sentences = [
        f"The lowest level is at {setting_text(setup, lowest.stress)}, "
        f"with {region.share:.0%} of the {region.share_of}."
    ]
    near = region.ratios <= _NEAR
    if near.any():
        settings = region.settings[near.any(axis=1)]
        shares = region.shares[near.any(axis=0)]
        sentences.append(
            f"The plans whose variance is at most {_NEAR - 1:.0%} larger have it "
            f"{_span(stress.label(settings[0]), stress.label(settings[-1]))}, with a share "
            f"{_span(f'{shares[0]:.0%}', f'{shares[-1]:.0%}')}. The plot shows which pairs those are."
        )
    caption = "The other levels keep their settings, and the test its size. Cost and the limits in [test] are not held"
    caption += ", and the variance is that at the planning values." if setup.goal.robust else "."
    return Section(sentences, plot_region(region), caption)


def _span(first: str, last: str) -> str:
    return f"at {first}" if first == last else f"from {first} to {last}"
