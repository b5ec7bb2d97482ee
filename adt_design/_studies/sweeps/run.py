"""`sweep`: solving a scenario again at many values of its keys."""

import dataclasses
import logging
import numbers
from collections.abc import Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from ..._display import FORMAT
from ..._errors import InputError, NoPlanError
from ..._files import PathLike
from ..._inputs.plan import Plan, PlanLike
from ..._inputs.section import refuse
from ..._planning.evaluation import evaluate
from ..._planning.optimization import best_plan, check_seed
from ..._scenario import Scenario, setup_of
from ..._search.optimizers.auto import resolve
from ..._search.problem import Optimizer
from ..._search.watch import waiting
from ..._setup import Setup
from ..._wording import sweeps as say
from ..progress import progress_bar
from ..running.backlog import Backlog
from ..running.cluster import run_on_cluster
from ..running.connection import connected
from ..running.processes import run_here
from .checkpoint import Checkpoint
from .points import Points
from .result import Sweep
from .row import RowMaker

if TYPE_CHECKING:
    from distributed import Client

_LOG = logging.getLogger("adt_design")
_MOST_WORKERS = 1024


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Any],
    *,
    one_at_a_time: bool = False,
    plan: PlanLike | None = None,
    optimizer: str | Optimizer = "auto",
    seed: int = 0,
    workers: int | None = None,
    client: "str | Client | None" = None,
    checkpoint: PathLike | None = None,
    progress: bool | None = None,
) -> Sweep:
    """Plan again at other values of any keys, and find what keeping the original plan would lose there.

    Parameters
    ----------
    scenario
        The product, the lab and the goal.
    vary
        For each dotted key, its values: a list, a range ("1000:4000:500", or a dictionary of min, max, and step or
        count), or a percentage of the planning value ("+-10%").
    one_at_a_time
        Whether each key moves alone. By default every combination is planned.
    plan
        The original plan. By default it is the scenario's best.
    optimizer
        The search at each point, as in `optimize`.
    seed
        The seed of anything random.
    workers
        The number of processes, by default one for each core where that pays. The rows do not depend on it.
    client
        A Dask client, or its scheduler's address, to run on a cluster.
    checkpoint
        A file to which each row is added when it is finished. The same call then resumes from it.
    progress
        Whether to show progress on standard error. By default it shows only on a terminal.

    Returns
    -------
    Sweep
        A row for each point.

    Examples
    --------
    >>> import adt_design as adt
    >>> scenario = adt.Scenario.example("led_gamma")
    >>> study = adt.sweep(scenario, {"goal.budget": [1000, 2000, 4000]}, workers=1)
    >>> study.to_frame()[["goal.budget", "units", "cv"]].round(2)
       goal.budget  units    cv
    0         1000     11  0.25
    1         2000     19  0.15
    2         4000     30  0.09
    """
    setup = setup_of(scenario)
    resolve(optimizer)
    check_seed(seed)
    if workers is not None and not (isinstance(workers, numbers.Integral) and 1 <= workers <= _MOST_WORKERS):
        refuse("workers", workers, say.bad_workers(_MOST_WORKERS))
    if workers is not None and client is not None:
        raise InputError(say.workers_and_cluster())
    if checkpoint is not None and setup.earlier:
        raise InputError(say.checkpoint_with_earlier_test())
    points = Points.read(setup, vary, one_at_a_time)
    given = None if plan is None else evaluate(scenario, plan).plan
    request = {
        "kind": "sweep",
        "format": FORMAT,
        "scenario": setup.to_dict(),
        "vary": points.values,
        "one_at_a_time": points.one_at_a_time,
        "points": points.count,
        "given_plan": given and given.to_dict(),
        "optimizer": _describe(optimizer),
        "seed": int(seed),
    }
    with ExitStack() as stack:
        cluster = stack.enter_context(connected(client))
        file = None if checkpoint is None else stack.enter_context(Checkpoint(checkpoint))
        header = None
        rows = {}
        if file:
            file.require_same(request)
            header = file.header
            rows = file.rows
        with waiting(progress=progress):
            header = header or {**request, **_original(setup, points, given, optimizer, seed)}
        if file:
            file.begin(header)
        if rows:
            _LOG.info(f"Resuming from {checkpoint}: {len(rows):,} of {points.count:,} rows are done.")
        advance = stack.enter_context(progress_bar("Sweeping", points.count, len(rows), progress))

        def deliver(row: tuple[int, str]) -> None:
            if file:
                file.append(row[1])
            rows[row[0]] = row[1]
            advance()

        work = RowMaker(setup, header["base_plan"] and Plan.from_dict(header["base_plan"]), optimizer, seed)
        pending = ((index, points.changes(index)) for index in range(points.count) if index not in rows)
        backlog = Backlog(pending, points.count - len(rows), deliver)
        if cluster is None:
            run_here(work, backlog, workers and int(workers))
        else:
            run_on_cluster(work, backlog, cluster)
    return Sweep(header, rows, setup.earlier)


def _describe(optimizer: Any) -> str:
    """The same in every run, which a plain object's repr is not."""
    if isinstance(optimizer, str):
        return optimizer
    plain = dataclasses.is_dataclass(optimizer) and " at 0x" not in repr(optimizer)
    return repr(optimizer) if plain else type(optimizer).__qualname__


def _original(setup: Setup, points: Points, given: Plan | None, optimizer: Any, seed: int) -> dict[str, Any]:
    """The original plan. A scenario that has none can still be swept, to find the values that give it one."""
    try:
        return {"base_plan": (given or best_plan(setup, optimizer, seed).plan).to_dict(), "base_message": None}
    except NoPlanError as error:
        return {"base_plan": None, "base_message": str(error)}
    except InputError as error:
        # The varied keys may supply what the scenario lacks, such as its budget.
        maker = RowMaker(setup, None, optimizer, seed)
        if all(maker.row(points.changes(index))["status"] == "invalid" for index in {0, points.count - 1}):
            raise
        return {"base_plan": None, "base_message": str(error)}
