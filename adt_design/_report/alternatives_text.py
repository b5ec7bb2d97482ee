"""The comparison of rules and the near-optimal region, in text."""

from typing import TYPE_CHECKING

from .._display import spaced
from .._scenario import setup_of
from .plan_text import plan_sentence, wrap
from .words import columns, number, percent

if TYPE_CHECKING:
    from .._planning.comparison import Comparison
    from .._planning.region import Region


def describe_comparison(comparison: "Comparison") -> str:
    setup, results = setup_of(comparison.scenario), comparison.results
    rows = [
        [
            rule,
            percent(comparison.efficiency(rule)),
            percent(result.cv) if result.cv else number(result.variance),
            number(result.cost, 7) if result.cost else "-",
            "yes" if result.gap == 0 else "no" if result.gap is None else f"to {percent(result.gap)}",
            ", ".join(warning.code for warning in result.warnings) or "-",
        ]
        for rule, result in results.items()
    ]
    header = ["Rule", "Efficiency", "Std. error" if results["optimal"].cv else "Variance", "Cost", "Proven", "Warnings"]
    table = columns(header[:-1], [row[:-1] for row in rows]).splitlines()
    measure = "cost" if setup.goal.least_cost else "variance"
    blocks = [
        setup.title,
        "\n".join(f"{line}  {row[-1]}" for line, row in zip(table, [header, *rows], strict=True)),
        f"Efficiency is the optimum's {measure} over the rule's.",
        "\n".join(
            wrap(f"{rule}: {plan_sentence(setup, result.plan)}.", "  ", "    ") for rule, result in results.items()
        ),
        "\n".join(wrap(f"No {rule} plan: {reason}", "  ", "    ") for rule, reason in comparison.refusals.items()),
    ]
    return "\n\n".join(filter(None, blocks))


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
    blocks = [
        setup.title,
        wrap(f"Plan: {plan_sentence(setup, region.result.plan)}.", "", "  "),
        f"Variance over this plan's, by the lowest level and its share of the {region.share_of}:",
        columns(["", *(f"{region.shares[index]:.0%}" for index in shares)], rows),
    ]
    return "\n\n".join(filter(None, blocks))
