"""`adt-design read`: how a data file is read."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .common import AsJson, Changes, ScenarioFile, load_scenario
from .data_flags import reads_data
from .output_files import check_outputs
from .table_output import AsCsv, Output, TableOutput


@reads_data
def read(
    scenario: ScenarioFile,
    data: Annotated[Path, typer.Argument(help="The data file: CSV, text or a workbook.", show_default=False)],
    output: Output = None,
    changes: Changes = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Show how a data file is read, as a table for the scenario, and the plain data that fit would use."""
    loaded = load_scenario(scenario, changes)
    check_outputs({"the scenario": scenario, "the data": data}, {"--output": output})
    table = TableOutput(as_json, as_csv, output)

    from .._fitting.data_reading import read_data

    table.deliver(read_data(loaded, data, **reading))
