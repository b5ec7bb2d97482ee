"""The comparison of rules and the near-optimal region, in text."""

from typing import TYPE_CHECKING

from .._display import spaced
from .._scenario import setup_of
from .plan_sentences import plan_sentence
from .terminal import columns, indented, paragraphs, with_remarks, wrap
from .words import number, percent

if TYPE_CHECKING:
    from .._planning.comparison import Comparison
    from .._planning.region import Region


def describe_comparison(comparison: "Comparison") -> str:
    setup = setup_of(comparison.scenario)
    results = comparison.results
    rows = [
        [
            rule,
            percent(comparison.efficiency(rule)),
            percent(result.cv) if result.cv else number(result.variance),
            number(result.cost, 7) if result.cost else "-",
            "yes" if result.gap == 0 else "no" if result.gap is None else f"to {percent(result.gap)}",
        ]
        for rule, result in results.items()
    ]
    header = ["Rule", "Efficiency", "Std. error" if results["optimal"].cv else "Variance", "Cost", "Proven"]
    codes = (", ".join(warning.code for warning in result.warnings) or "-" for result in results.values())
    measure = "cost" if setup.goal.least_cost else "variance"
    return paragraphs(
        setup.title,
        with_remarks(columns(header, rows), "Warnings", codes),
        f"Efficiency is the optimum's {measure} over the rule's.",
        indented(f"{rule}: {plan_sentence(setup, result.plan)}." for rule, result in results.items()),
        indented(f"No {rule} plan: {reason}" for rule, reason in comparison.refusals.items()),
    )


def describe_region(region: "Region") -> str:
    setup = setup_of(region.result.scenario)
    stress = next(stress for stress in setup.stresses if stress.name == region.stress)
    shares = spaced(len(region.shares), 11)
    shares = shares[1:-1] if len(shares) == 11 else shares
    # Only the settings from which some share comes within a factor of 3 are worth a row.
    near = [index for index, ratios in enumerate(region.ratios) if ratios.min() <= 3] or list(range(len(region.ratios)))
    rows = [
        [
            stress.label(region.settings[row]),
            *(f"{ratio:.2f}" if ratio < 100 else "-" for ratio in region.ratios[row, shares]),
        ]
        for row in (near[index] for index in spaced(len(near), 15))
    ]
    return paragraphs(
        setup.title,
        wrap(f"Plan: {plan_sentence(setup, region.result.plan)}.", "", "  "),
        f"Variance over this plan's, by the lowest level and its share of the {region.share_of}:",
        columns(["", *(f"{region.shares[index]:.0%}" for index in shares)], rows),
    )
