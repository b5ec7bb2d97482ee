"""`adt-design remaining`: the life that units in service have left."""

from pathlib import Path
from typing import Annotated

import typer

from .._errors import InputError
from . import data_flags
from .common import AsJson, Changes, ScenarioFile, Seed, check_outputs, load_scenario, show, tell


def remaining(
    scenario: ScenarioFile,
    data: Annotated[Path, typer.Argument(help="The units' readings: CSV, text or a workbook.", show_default=False)],
    p: Annotated[str, typer.Option("--p", metavar="P,P", help="The quantiles of remaining life.")] = "0.1,0.5,0.9",
    every_reading: Annotated[
        bool, typer.Option("--every-reading", help="Forecast at each reading, not only at a unit's last.")
    ] = False,
    shape_prior: Annotated[
        str | None, typer.Option(metavar="A,B", help="Gamma model: a Gamma(A, B) prior on the shape, with mean A / B.")
    ] = None,
    rate_prior: Annotated[
        str | None, typer.Option(metavar="A,B", help="Gamma model: the same for the rate, which is 1 / scale.")
    ] = None,
    inspect_every: Annotated[
        float | None, typer.Option(metavar="TIME", help="Inspection model: the time between future inspections.")
    ] = None,
    curve: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the reliability against remaining time as CSV.")
    ] = None,
    seed: Seed = 0,
    baseline: data_flags.Baseline = None,
    direction: data_flags.Direction = None,
    columns: data_flags.Columns = None,
    units: data_flags.Units = None,
    stresses: data_flags.Stresses = None,
    layout: data_flags.Layout = None,
    sheet: data_flags.Sheet = None,
    decimal: data_flags.Decimal = None,
    encoding: data_flags.Encoding = None,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Forecast the life that units in service have left, from their own readings."""
    loaded = load_scenario(scenario, changes)
    check_outputs({"the scenario": scenario, "the data": data}, {"--curve": curve})
    reading = data_flags.reading_options(
        columns=columns, units=units, stresses=stresses, layout=layout, sheet=sheet, decimal=decimal, encoding=encoding
    )

    from .._display import write_csv
    from .._fitting.remaining import remaining_life
    from .._report.remaining_text import describe_remaining

    result = remaining_life(
        loaded,
        data,
        p=_numbers(p, "--p", "0.1,0.5"),
        every_reading=every_reading,
        shape_prior=None if shape_prior is None else _numbers(shape_prior, "--shape-prior", "5.7,9.3"),
        rate_prior=None if rate_prior is None else _numbers(rate_prior, "--rate-prior", "11.2,0.065"),
        inspect_every=inspect_every,
        seed=seed,
        baseline=baseline,
        direction=direction,
        **reading,
    )
    show(result, as_json, lambda: describe_remaining(result))
    if curve:
        write_csv(curve, result.curve())
        tell(f"Wrote {curve}.")


def _numbers(text: str, flag: str, example: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{flag} {text}: write numbers with commas between them, such as {flag} {example}.") from None
