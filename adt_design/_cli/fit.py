"""`adt-design fit`: estimates from test data."""

from pathlib import Path
from typing import Annotated

import typer

from .._errors import InputError
from . import data_flags
from .common import AsJson, Changes, ScenarioFile, check_outputs, load_scenario, show, tell


def fit(
    scenario: ScenarioFile,
    data: Annotated[Path, typer.Argument(help="The data file: CSV, text or a workbook.", show_default=False)],
    write: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the scenario with the estimates as planning values.")
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="ml (maximum likelihood), least_squares, or em for inspection effects.")
    ] = "ml",
    baseline: data_flags.Baseline = None,
    direction: data_flags.Direction = None,
    failure_probability: Annotated[
        float | None,
        typer.Option(metavar="P", help="For a pilot at one level: a guess of the share that fails in use."),
    ] = None,
    by: Annotated[float | None, typer.Option(metavar="TIME", help="The time by which that share fails.")] = None,
    within: Annotated[
        float | None, typer.Option(metavar="FACTOR", help="How far that guess may be off; 10 by default.")
    ] = None,
    compare: Annotated[bool, typer.Option(help="Also fit other models, and test interaction and curvature.")] = True,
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
    """Estimate the scenario's model from the data of a pilot or a finished test."""
    loaded = load_scenario(scenario, changes)
    guess = {"use": failure_probability, "by": by, "within": within}
    given = {name: value for name, value in guess.items() if value is not None}
    if given and None in (failure_probability, by):
        raise InputError("A guess needs both --failure-probability P and --by TIME. Give both.")
    check_outputs({"the data": data}, {"--write": write})
    reading = data_flags.reading_options(
        columns=columns, units=units, stresses=stresses, layout=layout, sheet=sheet, decimal=decimal, encoding=encoding
    )

    from .._fitting.fit import fit as fit_data
    from .._report.fit_text import describe_fit

    result = fit_data(
        loaded,
        data,
        method=method,
        baseline=baseline,
        direction=direction,
        failure_probability=given or None,
        compare=compare,
        **reading,
    )
    show(result, as_json, lambda: describe_fit(result))
    if write:
        result.write(write, template=scenario)
        tell(f"Wrote {write}.")
