"""The ways in which the guesses may be wrong. The warning `fragile` and `recommend` both judge a plan under these.

The usual surprises multiply the life in use by 2 or by 1/2, or the logarithm of one stress's acceleration factor by 1 ±
0.15. Each is a whole table [model], so that whatever else the user wrote there keeps its meaning.
"""

from contextlib import suppress
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._errors import InputError
from .._fitting.tables import plain_table
from .._inputs.keys import split_key
from .._inputs.section import plain
from .._models.base import Model
from .._models.parameters import Role
from .._setup import Setup
from .._wording import recommendations as say
from .uncertainty import extreme_points

_LIFE_FACTOR = 2.0
_ACCELERATION_SHARE = 0.15
_SLIGHT = 0.05


class Surprise(NamedTuple):
    clause: str
    """Such as "the product lasts twice as long as guessed"."""
    table: dict[str, Any]
    """The true [model]."""
    model: Model


def list_surprises(setup: Setup, seed: int) -> list[Surprise]:
    """Those of [uncertainty], or where it says nothing of the model the usual ones."""
    stated = [key for key in setup.uncertainty if key.startswith("model.")]
    if not stated:
        return usual_surprises(setup)
    points = {tuple(map(point.get, stated)): point for point in extreme_points(setup, seed)}
    return [Surprise(_in_words(setup, point, stated), point.get("model"), point.model) for point in points.values()]


# A study evaluates many plans of one scenario, and solving for a stated life is slow.
@lru_cache(maxsize=8)
def usual_surprises(setup: Setup, only_slower: bool = False) -> list[Surprise]:
    """With `only_slower`, those under which the test sees less wear than was planned."""
    model = setup.model
    written = setup.get("model")
    rate = model.quantities[model.rate_quantity].name
    # Beside `life` the scatter of life stays as the user wrote it; coefficients say nothing of that.
    table = written if "life" in written else plain_table(setup)
    tables = [(say.lasts_twice_as_long(), _lasting(setup, table, _LIFE_FACTOR))]
    if not only_slower:
        tables.append((say.lasts_half_as_long(), _lasting(setup, table, 1 / _LIFE_FACTOR)))
    if only_slower:
        changes = [-_ACCELERATION_SHARE]
    else:
        changes = [-_ACCELERATION_SHARE, _ACCELERATION_SHARE]
    acting = [stress.name for stress in model.stresses if stress.name in table.get(rate, {})]
    for stress, change in product(acting, changes):
        changed = plain(table)
        changed[rate][stress] = _scaled(setup, changed[rate], stress, 1 + change)
        tables.append((say.effect_differs(stress, change), changed))
    surprises = []
    for clause, changed in tables:
        # A model with several spreads cannot have every life.
        with suppress(InputError):
            surprises.append(Surprise(clause, changed, setup.model_of(changed)))
    return surprises


def _in_words(setup: Setup, point: Setup, keys: list[str]) -> str:
    """What a point of [uncertainty] does to the life and the acceleration, since coefficients tell a reader little."""
    model = setup.model
    clauses = []
    with np.errstate(all="ignore"):
        planned, true = (each.quantile(each.values_in_use(), 0.5) for each in (model, point.model))
        if not np.isfinite(ratio := true / planned):
            if np.isfinite(planned):
                clauses.append(say.most_never_fail())
        elif abs(ratio - 1) > _SLIGHT:
            clauses.append(say.life_differs(float(f"{ratio:.2g}")))
        for index, stress in enumerate(model.stresses):
            planned, true = (np.log(each.acceleration_at_max(index)) for each in (model, point.model))
            if np.isfinite(change := true / planned - 1) and abs(change) > _SLIGHT:
                clauses.append(say.effect_differs(stress.name, float(change)))
    told = {model.quantities[model.rate_quantity].name, "failure_probability"}
    for key in keys:
        _, *parts = split_key(key)
        is_told = parts[0] in told or (parts[0] == "life" and parts[-1] != "scatter")
        if not is_told and point.get(key) != setup.get(key):
            clauses.append(say.value_differs(" ".join(parts).replace("_", " "), point.get(key)))
    return say.several_surprises(clauses)


def _lasting(setup: Setup, table: dict[str, Any], factor: float) -> dict[str, Any]:
    model = setup.model
    table = plain(table)
    if "life" in table:
        table["life"] |= {
            key: table["life"][key] * factor for key in ("median", "mean", "time") if key in table["life"]
        }
        return table
    quantity = model.quantities[model.rate_quantity]
    predictor = table[quantity.name]
    slowing = factor ** float(model.time_power(model.values_in_use()))
    if quantity.logarithm:
        predictor["intercept"] += float(np.log(slowing)) * (1 if quantity.role is Role.LOCATION else -1)
    else:
        table[quantity.name] = _divided(predictor, slowing)
    return table


def _divided(coefficients: Any, divisor: float) -> Any:
    if isinstance(coefficients, dict):
        return {key: _divided(value, divisor) for key, value in coefficients.items()}
    return coefficients / divisor


def _scaled(setup: Setup, predictor: dict[str, Any], stress: str, factor: float) -> Any:
    """A stress's term, with the logarithm of its acceleration multiplied by `factor`."""
    term = predictor[stress]
    if isinstance(term, dict):
        forms = {
            "activation_energy": lambda value: value * factor,
            "exponent": lambda value: value * factor,
            "acceleration_factor": lambda value: value**factor,
            "doubles_every": lambda value: value / factor,
        }
        return {key: forms[key](value) if key in forms else value for key, value in term.items()}
    if setup.model.quantities[setup.model.rate_quantity].logarithm or "intercept" not in predictor:
        return term * factor
    return predictor["intercept"] * (max(1 + term / predictor["intercept"], 0.0) ** factor - 1)
