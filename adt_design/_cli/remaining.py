"""`adt-design remaining`: the life that units in service have left."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .._errors import InputError
from .._wording import commands as say
from .common import AsJson, Changes, ScenarioFile, Seed, load_scenario
from .data_flags import reads_data
from .output_files import check_outputs
from .streams import show, tell


@reads_data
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
    changes: Changes = None,
    as_json: AsJson = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Forecast the life that units in service have left, from their own readings."""
    loaded = load_scenario(scenario, changes)
    check_outputs({"the scenario": scenario, "the data": data}, {"--curve": curve})

    from .._display import write_csv
    from .._fitting.remaining import remaining_life

    result = remaining_life(
        loaded,
        data,
        p=_numbers(p, "--p", "0.1,0.5"),
        every_reading=every_reading,
        shape_prior=None if shape_prior is None else _numbers(shape_prior, "--shape-prior", "5.7,9.3"),
        rate_prior=None if rate_prior is None else _numbers(rate_prior, "--rate-prior", "11.2,0.065"),
        inspect_every=inspect_every,
        seed=seed,
        **reading,
    )
    show(result, as_json)
    if curve:
        write_csv(curve, result.curve(), [data])
        tell(f"Wrote {curve}.")


def _numbers(text: str, flag: str, example: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(say.bad_numbers_flag(flag, text, example)) from None
