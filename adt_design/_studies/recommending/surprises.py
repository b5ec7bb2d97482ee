"""The ways in which the guesses may be wrong."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..._errors import InputError
from ..._fitting.tables import plain_table
from ..._inputs.section import plain
from ..._kernels.jit import Floats
from ..._models.parameters import Role
from ..._planning.fragility import ACCELERATION_SHARE, LIFE_FACTOR
from ..._planning.uncertainty import extreme_points
from ..._setup import Setup


class Surprise(NamedTuple):
    clause: str
    """Such as "the product lasts twice as long as guessed"."""
    truth: dict[str, Any]
    """As `simulate` takes it."""
    theta: Floats


def list_surprises(setup: Setup, seed: int) -> list[Surprise]:
    """Those of [uncertainty], or where it says nothing of the model the usual ones."""
    stated = [key for key in setup.uncertainty if key.startswith("model.")]
    tables = _usual(setup)
    if stated:
        points = extreme_points(setup, seed)
        tables = {", ".join(f"{key} is {point.get(key):.4g}" for key in stated): point.get("model") for point in points}
    surprises = []
    for clause, table in tables.items():
        # A model with several spreads cannot have every life.
        with suppress(InputError):
            model = setup.replace({"model": table, "uncertainty": None, "goal": None}).model
            surprises.append(Surprise(clause, {"model": table}, model.theta))
    return surprises


def _usual(setup: Setup) -> dict[str, dict[str, Any]]:
    model, written = setup.model, setup.get("model")
    name = model.quantities[model.rate_quantity].name
    # Beside `life` the scatter of life stays as the user wrote it; coefficients say nothing of that.
    table = written if "life" in written else plain_table(setup)
    tables = {
        "the product lasts twice as long as guessed": _lasting(setup, table, LIFE_FACTOR),
        "the product lasts half as long as guessed": _lasting(setup, table, 1 / LIFE_FACTOR),
    }
    for stress in model.stresses:
        for word, sign in (("less", -1), ("more", 1)) if stress.name in table.get(name, {}) else ():
            changed = plain(table)
            changed[name][stress.name] = _scaled(setup, changed[name], stress.name, 1 + sign * ACCELERATION_SHARE)
            tables[f"{stress.name} has {ACCELERATION_SHARE:.0%} {word} effect than guessed"] = changed
    return tables


def _lasting(setup: Setup, table: dict[str, Any], factor: float) -> dict[str, Any]:
    model, table = setup.model, plain(table)
    if "life" in table:
        table["life"] |= {
            key: table["life"][key] * factor for key in ("median", "mean", "time") if key in table["life"]
        }
        return table
    quantity = model.quantities[model.rate_quantity]
    predictor, slowing = table[quantity.name], factor ** float(model.time_power(model.values_in_use()))
    if quantity.logarithm:
        predictor["intercept"] += float(np.log(slowing)) * (1 if quantity.role is Role.LOCATION else -1)
    else:
        table[quantity.name] = {term: value / slowing for term, value in predictor.items()}
    return table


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
