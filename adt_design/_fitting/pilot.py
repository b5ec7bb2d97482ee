"""A pilot at one stress level, completed by a guess of the share that fails in use (Entropy 17(5), 2015, §4.1).

Such data fix everything but one direction in the parameters: the intercept can rise as the slope falls. The fit holds
the slope at 0, and then moves in that direction until the failure probability in use is the guessed one.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from .._errors import Caution, InputError
from .._inputs.aims import Target
from .._inputs.section import Number, Positive, Probability, Section
from .._kernels.jit import Floats
from .._models import variant
from .._models.base import Model
from .._models.estimate import Estimate, blind_directions
from .._models.observations import Observations
from .._models.target import Z_95, target_values
from .._setup import Setup
from .._wording import observations as say
from .tables import known_names, plain_table


class Guess(Section):
    use: Probability = Field(description="Give the share that fails at the use condition, such as 0.001.")
    by: Positive = Field(description="Give the time by which that share has failed (--by).")
    within: Annotated[Number, Field(gt=1, description="Give the factor by which the guess may be off.")] = 10.0


def fit_pilot(
    setup: Setup, data: Observations, guess: Guess, method: Callable[[Model, Observations], Estimate]
) -> Estimate:
    model = setup.model
    direction = _direction(model, data.layout.x)
    held = int(np.flatnonzero(direction)[-1])
    theta = model.theta.copy()
    free = np.arange(len(direction)) != held
    theta[held] = 0.0
    known = [*known_names(model), model.estimated[held].name]
    found = method(variant(model, {**plain_table(setup, theta), "known": known}), data)
    theta[free] = found.theta
    covariance = np.zeros((len(theta), len(theta)))
    covariance[np.ix_(free, free)] = found.covariance
    if not found.converged:
        return replace(found, theta=theta, covariance=np.nan * covariance)

    theta = _meet_guess(model, theta, direction, guess)
    gradient = target_values(model, Target(kind="reliability", time=guess.by), theta)[1] / (guess.use * (1 - guess.use))
    along = direction / (gradient @ direction)
    carried = np.eye(len(theta)) - np.outer(along, gradient)
    covariance = carried @ covariance @ carried.T + np.outer(along, along) * (math.log(guess.within) / Z_95) ** 2
    return replace(
        found,
        theta=theta,
        covariance=covariance,
        warnings=(*found.warnings, Caution("guessed", say.effect_from_guess(guess.use, guess.by, guess.within))),
    )


def _direction(model: Model, x: Floats) -> Floats:
    blind = blind_directions(model, x)
    if not len(blind):
        raise InputError(say.guess_not_needed())
    if len(blind) > 1:
        raise InputError(say.guess_not_enough(len(blind)))
    direction = np.where(np.abs(blind[0]) > 1e-9, blind[0], 0.0)
    if not (model.jacobian_in_use(model.theta) @ direction).any():
        raise InputError(say.guess_adds_nothing())
    return direction


def _meet_guess(model: Model, theta: Floats, direction: Floats, guess: Guess) -> Floats:
    from scipy.optimize import brentq

    logarithm = model.quantities[model.estimated[np.flatnonzero(direction)[0]].quantity].logarithm
    direction = direction * (1.0 if logarithm else np.abs(theta[direction != 0]).max())

    def excess(distance: float) -> float:
        with np.errstate(all="ignore"):
            failed, survived = model.cdf_and_sf(model.values_in_use(theta + distance * direction), np.asarray(guess.by))
            return float(np.clip(np.log(failed / survived), -800, 800)) - math.log(guess.use / (1 - guess.use))

    for reach in (sign * 2.0**power for power in range(-3, 8) for sign in (1, -1)):
        if excess(0.0) * excess(reach) <= 0:
            return np.asarray(theta + brentq(excess, 0.0, reach, xtol=1e-13) * direction)
    raise InputError(say.guess_out_of_reach(guess.use, guess.by))
