"""A simulation, as the terminal shows it."""

import math
from typing import TYPE_CHECKING

from .terminal import columns, paragraphs, warning_listing
from .words import counted, number, percent

if TYPE_CHECKING:
    from .._studies.simulation import Simulation


def describe_simulation(simulation: "Simulation") -> str:
    setup = simulation._setup
    plan = simulation.plan
    opening = (
        f"{counted(simulation.runs, 'simulated run')} of a test of {counted(plan.units, 'unit')} lasting "
        f"{f'{number(plan.duration)} {setup.time_unit}'.strip()}"
    )
    warnings = warning_listing(simulation._all_warnings)
    if simulation.allowed_failures is not None:
        return paragraphs(f"{setup.title}\n{opening}.".strip(), _passes(simulation), warnings)
    opening += f"; {simulation.failed_fits:,} could not be fitted."
    rows = [
        (name, *(number(each[key]) for key in ("true_value", "mean", "sd")), percent(each["coverage"]))
        for name, each in simulation.parameters.items()
    ]
    return paragraphs(
        f"{setup.title}\n{opening}".strip(),
        _target(simulation),
        columns(("parameter", "true", "mean", "sd", "coverage"), rows),
        warnings,
    )


def _passes(simulation: "Simulation") -> str:
    allowed = simulation.allowed_failures or 0
    rule = f"at most {counted(allowed, 'failure')}" if allowed else "no failures"
    row = (f"passes, with {rule}", percent(simulation._promised), percent(simulation.pass_rate))
    return columns(("", "predicted", "simulated"), [row])


def _target(simulation: "Simulation") -> str:
    setup = simulation._setup
    percentiles = simulation.percentiles
    if simulation.true_value is None:
        return ""
    label = setup.target_name
    reliability = setup.target.kind == "reliability"
    unit, digits = ("", 6) if reliability else (f" {setup.target_unit}".rstrip(), 4)
    bias = None if simulation.bias_log is None else math.expm1(simulation.bias_log)
    rows = [
        ("spread (sd of ln estimate)", percent(simulation.cv), percent(simulation.sd_log)),
        ("bias (of the geometric mean)", "0%", percent(bias)),
        ("coverage of the 95% interval", "95%", percent(simulation.coverage)),
        ("of the 95% likelihood interval", "95%", percent(simulation.likelihood_coverage)),
    ]
    if simulation.pass_rate is not None:
        rows.append(("shows the requirement", percent(simulation._promised), percent(simulation.pass_rate)))
    lines = [
        f"True {label} {setup.target.place}: {number(simulation.true_value, digits)}{unit}",
        columns(("", "predicted", "simulated"), rows),
    ]
    if percentiles:
        low, middle, high = (number(value, digits) for value in percentiles.values())
        lines.append(f"  95% of the estimates lie between {low} and {high}{unit}; the median is {middle}{unit}.")
    if simulation.true_cv not in (None, simulation.cv):
        lines.append(f"  Under the true values, the predicted spread would have been {percent(simulation.true_cv)}.")
    return "\n".join(lines)
