"""The command `adt-design`. Commands import what they need when they run, so that `--help` is quick."""

import logging
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from .. import __version__
from .._errors import InputError, NoPlanError
from .compare import compare, region
from .example import example
from .fit import fit
from .pareto import pareto
from .plan import evaluate, plan
from .read import read
from .recommend import recommend
from .remaining import remaining
from .report import report
from .simulate import simulate
from .streams import BAD_INPUT, INTERRUPTED, NO_PLAN, guarded_streams, tell
from .sweep import sweep

app = typer.Typer(
    help="Plan accelerated life and degradation tests. Start with: adt-design example led_gamma > led.toml",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(recommend)
app.command()(plan)
app.command()(evaluate)
app.command()(compare)
app.command()(region)
app.command()(pareto)
app.command()(sweep)
app.command()(simulate)
app.command()(read)
app.command()(fit)
app.command()(remaining)
app.command()(report)
app.command()(example)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"adt-design {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


class _Progress(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@guarded_streams()
def main(arguments: Sequence[str] | None = None) -> None:
    logger = logging.getLogger("adt_design")
    handler = _Progress()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        app(arguments, prog_name="adt-design")
    except (InputError, NoPlanError) as error:
        tell(f"{'Error' if isinstance(error, InputError) else 'No plan'}: {error}")
        sys.exit(BAD_INPUT if isinstance(error, InputError) else NO_PLAN)
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            from .._kernels import background

            background.stop()
        raise
    finally:
        logger.removeHandler(handler)
