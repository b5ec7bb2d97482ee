"""`fit`: estimates of a scenario's model from test data."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from .._errors import InputError
from .._files import PathLike
from .._inputs.keys import join_key
from .._outputs import data_files
from .._scenario import Scenario, setup_of
from .._setup import Setup
from .._wording import fits as say
from .._wording import verdicts
from .._wording.factors import labels_need_likelihood
from .._wording.finding import Changes
from .._wording.priors import prior_needs_likelihood
from .analysis import METHODS, Asked, analyse
from .factor.labelled import POOL_AT, factor_name, label_data
from .findings import Request
from .observe import observe
from .pilot import Guess
from .result import Fit

if TYPE_CHECKING:
    import pandas as pd

    from .reading.read import Data


def fit(
    scenario: Scenario,
    data: "PathLike | pd.DataFrame",
    *,
    method: str = "ml",
    baseline: float | None = None,
    direction: str | None = None,
    failure_probability: Mapping[str, float] | None = None,
    compare: bool = True,
    confidence: float | None = None,
    p: float | Sequence[float] | None = None,
    stress_for: float | None = None,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    stresses: Mapping[str, float] | None = None,
    layout: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    where: Mapping[str, Any] | None = None,
    after: "PathLike | pd.DataFrame | None" = None,
    by: str | None = None,
    pool_at: float = POOL_AT,
) -> Fit:
    """Estimate the scenario's model from the data of a pilot or a finished test.

    The data are read as labs write them, and the result's `notes` say how. The arguments from `columns` on are needed
    only where a file leaves that in doubt.

    Parameters
    ----------
    scenario
        The model, whose terms are estimated, and the target.
    data
        The readings or the lives: a CSV or text file, a workbook, or a DataFrame.
    method
        "ml" (maximum likelihood), "least_squares", or "em" for inspection effects. Only "ml" gives likelihood
        intervals and lower bounds.
    baseline
        The reading of a new unit, for units that were not read at time 0.
    direction
        "rising" or "falling". By default it is the way that the data go.
    failure_probability
        A guess `{"use": p, "by": time}`, which completes a pilot at one stress level.
    compare
        False skips the other models, the likelihood-ratio tests and the checks of scatter and labels.
    confidence
        The confidence of every interval and bound. By default it is 0.95, but that of `goal.demonstrate` for the
        lower bounds.
    p
        Shares that have failed, for a table of `percentiles` of life.
    stress_for
        A life. The result gives the stress at which the target reaches it.
    columns
        The header for a role, such as `{"value": "Microns"}`. None says that no column has the role.
    units
        The file's unit of time or of a stress, such as `{"time": "weeks", "temperature": "F"}`.
    stresses
        The value of each stress that the file lacks, in the scenario's unit.
    layout
        "long", "unit-columns", "time-columns", "level-columns" or "side-by-side".
    sheet
        The workbook's sheet, by name or by number from 1.
    decimal
        The decimal mark, "." or ",".
    encoding
        The text's encoding, such as "cp1251".
    where
        The values that a row must have, by header, such as `{"Lot": ["A", "B"]}`.
    after
        The data of an earlier test, to fit together with these. Units that were kept on are joined to their earlier
        rows. The arguments from `columns` on then apply to each of the two that is not a run sheet.
    by
        The column that names each unit's lot, supplier or design. Tests then decide which terms those labels share,
        and each gets a bound of its own.
    pool_at
        With `by`, the p-value above which a set of terms is pooled.

    Returns
    -------
    Fit
        The estimates with their limits, and checks of the model.

    Raises
    ------
    InputError
        If the data cannot be read without doubt, or cannot estimate the model.

    Examples
    --------
    >>> import adt_design as adt
    >>> scenario = adt.Scenario.example("adhesive_life")
    >>> data = adt.simulate(scenario, adt.optimize(scenario), runs=2).data()  # in place of your own
    >>> result = adt.fit(scenario, data)
    >>> list(result.parameters)
    ['location.intercept', 'location.temperature', 'sigma']
    >>> result.lower_bound < result.estimate
    True
    """
    setup = setup_of(scenario)
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(say.unknown_method(method, list(METHODS)))
    guess = None if failure_probability is None else Guess.read(failure_probability, "failure_probability")
    request = Request.read(setup, confidence, p, stress_for)
    if setup.model.prior and method != "ml":
        raise InputError(prior_needs_likelihood(method))
    setup, assumed = _as_the_goal_takes_it(setup)
    reading = {
        "columns": columns,
        "units": units,
        "stresses": stresses,
        "layout": layout,
        "sheet": sheet,
        "decimal": decimal,
        "encoding": encoding,
        "where": where,
    }
    asked = Asked(method, guess, compare, request)
    start = setup.data.start(baseline, direction)
    if by is not None:
        setup = _reading_labels(setup, factor_name(setup, by, pool_at), by)
    if setup.label_column and not asked.by_likelihood:
        raise InputError(labels_need_likelihood())
    read = _read(setup, data, after, reading)
    if setup.label_column:
        labelled = label_data(setup, setup.label_column, read.frame, start, None if by is None else pool_at)
        result = analyse(scenario, labelled.setup, read, labelled.observed, asked, assumed, labelled)
    else:
        result = analyse(scenario, setup, read, observe(setup.model, read.frame, *start), asked, assumed, None)
    return replace(result, _data_files=data_files(data, after))


def _reading_labels(setup: Setup, name: str, header: str) -> Setup:
    if setup.factor or name == header:
        return setup.changed(label_column=name)
    return setup.changed(label_column=name, data=setup.data.overruled_by({"columns": {name: header}}))


def _read(setup: Setup, data: Any, after: Any, options: dict[str, Any]) -> "Data":
    from .joining import read_alone, read_both

    if after is None:
        return read_alone(setup, data, options)
    return read_both(setup, after, data, options)


def _as_the_goal_takes_it(setup: Setup) -> tuple[Setup, list[str]]:
    """A pass-or-fail test is judged as it was planned: with the shape and the acceleration taken as known."""
    setup.check_requirement()
    goal = setup.goal.demonstrate
    model = setup.model
    is_counted = goal is not None and goal.failures is not None
    is_ready = model.estimates_only_scale and model.prior is None
    if is_ready or not (is_counted or model.estimates_only_scale):
        return setup, []
    names = [each.name for each in model.shape_and_acceleration]
    changes: Changes = {"model.known": names, "prior": None}
    changes |= {join_key(["stress", each.name, "bend"]): 0 for each in setup.stresses if each.bend}
    note = verdicts.bound_is_over_prior() if model.prior else say.shape_taken_as_known(names)
    return setup.replace(changes), [note]
