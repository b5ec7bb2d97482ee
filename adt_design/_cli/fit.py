"""`adt-design fit`: estimates from test data."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .._errors import InputError
from .._outputs import Content
from .._wording import commands as say
from .._wording.factors import pool_at_without_by
from .common import AsJson, Changes, ScenarioFile, load_scenario
from .data_flags import reads_data
from .output_files import check_outputs
from .streams import show, tell


@reads_data
def fit(
    scenario: ScenarioFile,
    data: Annotated[Path, typer.Argument(help="The data file: CSV, text or a workbook.", show_default=False)],
    write: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the scenario with the estimates as planning values.")
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="ml (maximum likelihood), least_squares, or em for inspection effects.")
    ] = "ml",
    failure_probability: Annotated[
        float | None,
        typer.Option(metavar="P", help="For a pilot at one level: a guess of the share that fails in use."),
    ] = None,
    by: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN",
            help="The column of lots, suppliers or designs, to bound each of them. Beside --failure-probability, it "
            "is the time by which that share fails.",
        ),
    ] = None,
    pool_at: Annotated[
        float | None, typer.Option(metavar="P", help="The p-value above which --by pools a set of terms; 0.25.")
    ] = None,
    within: Annotated[
        float | None, typer.Option(metavar="FACTOR", help="How far that guess may be off; 10 by default.")
    ] = None,
    compare: Annotated[
        bool, typer.Option(help="Also fit other models, and test the law, the scatter and any labels.")
    ] = True,
    confidence: Annotated[
        float | None,
        typer.Option(metavar="C", help="Of intervals and bounds: 0.95, or for lower bounds that of the goal."),
    ] = None,
    shares: Annotated[
        list[str] | None,
        typer.Option("--p", metavar="SHARES", help="Add a table of percentiles of life, such as 0.01,0.1,0.5."),
    ] = None,
    stress_for: Annotated[
        float | None, typer.Option(metavar="LIFE", help="Find the stress at which the target reaches this life.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the analysis, with its plots, as one HTML page.")
    ] = None,
    after: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The data of an earlier test, to fit together with these.")
    ] = None,
    changes: Changes = None,
    as_json: AsJson = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Estimate the scenario's model from the data of a pilot or a finished test."""
    loaded = load_scenario(scenario, changes)
    time = _as_number(by)
    column = by if time is None else None
    guess = {"use": failure_probability, "by": time, "within": within}
    given = {name: value for name, value in guess.items() if value is not None}
    if given and None in (failure_probability, time):
        raise InputError(say.half_a_guess())
    if pool_at is not None and column is None:
        raise InputError(pool_at_without_by())
    pooling: dict[str, Any] = {} if pool_at is None else {"pool_at": pool_at}
    inputs = {"the data": data, "the file of --after": after}
    check_outputs(inputs, {"--write": write}, {"--write": Content.SCENARIO})
    # Only --write may replace the scenario.
    inputs |= {"the scenario": scenario, "the file of --write": write}
    check_outputs(inputs, {"--report": report}, {"--report": Content.PAGE})
    if report and report.suffix.lower() == ".pdf":
        raise InputError(say.fit_report_not_html(report))

    from .._fitting.fit import fit as fit_data

    result = fit_data(
        loaded,
        data,
        method=method,
        failure_probability=given or None,
        compare=compare,
        confidence=confidence,
        p=_read_shares(shares or []),
        stress_for=stress_for,
        after=after,
        by=column,
        **pooling,
        **reading,
    )
    show(result, as_json)
    if report:
        from .._report.page.report import report as write_report

        write_report(loaded, result, output=report)
        tell(f"Wrote {report}.")
    if write:
        result.write(write, template=scenario)
        tell(f"Wrote {write}.")


def _as_number(text: str | None) -> float | None:
    try:
        return float(text or "")
    except ValueError:
        return None


def _read_shares(given: list[str]) -> list[float]:
    text = " ".join(given)
    try:
        return [float(word) for word in text.strip("[]").replace(",", " ").split()]
    except ValueError:
        raise InputError(say.bad_shares_flag(given)) from None
