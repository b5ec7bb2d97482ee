"""The page's studies of a pass-or-fail test."""

import math

from ..._planning.result import Result
from ..._scenario import setup_of
from ..._studies.simulate import simulate
from ..briefing import pass_condition
from ..demonstration_text import chance_rows, chance_text, measure_label
from ..plots.passing import plot_passing
from ..words import Table, number
from .section import Section
from .simulation import FEWEST_RUNS, RUNS

_SIMULATED_UNITS = 20_000_000


def passing_section(result: Result) -> Section:
    setup = setup_of(result.scenario)
    label = measure_label(setup_of(result.scenario))
    assert result.demonstration is not None
    sentences = [
        f"The test passes if {pass_condition(result.allowed_failures or 0)}. A product that only just meets the "
        "requirement is meant to fail it, so the product must be well beyond the requirement to pass reliably."
    ]
    table = Table((f"True {label}", "", "Chance of passing"), chance_rows(setup, result.demonstration), left=2)
    return Section(sentences, plot_passing(result), "The chances are exact binomial sums.", table)


def wrong_guesses_section(result: Result) -> Section:
    shown = result.demonstration
    assert shown is not None
    if not shown.if_wrong:
        return Section(["The test takes no acceleration and no shape as known, but for the law of life itself."])
    rows = [
        (
            f"{each.name} ({each.unit})" if each.unit else each.name,
            number(each.assumed, 3),
            number(each.true, 3),
            chance_text(each.confidence),
        )
        for each in shown.if_wrong
    ]
    worst = min(each.confidence for each in shown.if_wrong)
    sentences = [
        f"A pass gives {chance_text(shown.confidence)} confidence only if the values taken as known are right. Each "
        f"was moved in turn, and at worst the confidence is {chance_text(worst)}."
    ]
    return Section(sentences, table=Table(("Value", "Taken as", "If it is", "Confidence"), rows))


def simulated_passes_section(result: Result, runs: int | None, seed: int) -> Section:
    if runs == 0:
        return Section(["No simulation was asked for. The chances above are exact, and need none."])
    runs = runs or min(RUNS, max(_SIMULATED_UNITS // result.plan.units, FEWEST_RUNS))
    simulation = simulate(result.scenario, result.plan, runs, seed)
    chance = result.probability or 0.0
    error = math.sqrt(chance * (1 - chance) / runs)
    return Section(
        [
            f"The test was run {runs:,} times on simulated units, and {100 * (simulation.pass_rate or 0):.1f}% of the "
            f"runs passed. The exact chance is {chance_text(chance)}, from which so many runs stray by about "
            f"{100 * error:.1f} points."
        ],
        alarms=simulation.warnings,
    )
