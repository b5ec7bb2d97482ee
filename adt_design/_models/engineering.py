"""Planning values as engineers have them, turned into a model's coefficients.

A stress's term may be an activation energy, an exponent, an acceleration factor or a doubling rule, all of them on the
scale of life. `life` replaces the intercept and, with `scatter`, the model's spread. `shape` is 1 / sigma for Weibull.

Each form gives A, the logarithm of the life in use over the life at the stress's `max`:

    activation_energy E      A = E / k_B · (1 / T_use − 1 / T_max)
    exponent n               A = n · ln(max / use)
    doubles_every d          A = ln 2 · (max − use) / d
    acceleration_factor f    A = ln f / x(at)

The coefficient is then −A in the logarithm of life, and time_power · A in the logarithm of a rate. The intercept and
the spread that give a stated life and scatter are found by Newton's method.

References
----------
Limon, PhD dissertation, North Dakota State University, 2018, section 2.4, for the laws of life and stress.
"""

import math
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from .._inputs.aims import Target
from .._inputs.section import Number, Positive, Probability, Section, refuse
from .._inputs.stress import BOLTZMANN, Stress
from .._kernels.jit import Floats
from .._wording import models as say
from .base import Model
from .parameters import Quantity, Role

KEYS = ("life", "shape")


class _Acceleration(Section):
    activation_energy: Number | None = Field(None, description="Give it in eV, such as 0.7.")
    exponent: Number | None = Field(None, description="Give n in life ∝ stress^−n.")
    acceleration_factor: Positive | None = Field(None, description="Give the life in use over the life at max.")
    doubles_every: Positive | None = Field(None, description="Give the rise in stress that halves the life.")
    at: Number | None = Field(None, description="Give the stress at which acceleration_factor holds, if not max.")


class _Life(Section):
    median: Positive | None = None
    mean: Positive | None = None
    time: Positive | None = None
    p: Probability | None = Field(None, description="Give the share that has failed by that time, such as 0.1.")
    scatter: Annotated[Number, Field(gt=1)] | None = Field(
        None, description="Give the B90 life over the B10 life, such as 3."
    )


class _Forms(Section):
    life: _Life | None = Field(None, description="Write, for example, life = { median = 50000, scatter = 3 }.")
    shape: Positive | None = Field(None, description="Give the Weibull shape, such as 2.")
    time_power: Positive = 1.0


def is_plain(table: dict[str, Any], quantities: tuple[Quantity, ...]) -> bool:
    """Whether the table holds coefficients only."""
    terms = (term for quantity in _predictors(table, quantities) for term in table[quantity.name].values())
    return not any(key in table for key in KEYS) and not any(isinstance(term, dict) for term in terms)


def _predictors(table: dict[str, Any], quantities: tuple[Quantity, ...]) -> list[Quantity]:
    return [
        each for each in quantities if (each.sets_life or each.logarithm) and isinstance(table.get(each.name), dict)
    ]


def translate(
    table: dict[str, Any],
    quantities: tuple[Quantity, ...],
    stresses: tuple[Stress, ...],
    build: Callable[[dict[str, Any]], Model],
) -> Model:
    """The model that `build` makes of the table, once that is written in coefficients."""
    forms = _Forms.read({key: table[key] for key in _Forms.model_fields if key in table}, "model")
    table = {key: value for key, value in table.items() if key not in KEYS}
    if forms.shape is not None:
        inverse = next((each.name for each in quantities if each.reciprocal == "shape"), None)
        if inverse is None or inverse in table:
            refuse("model.shape", forms.shape, say.shape_misplaced())
        table[inverse] = 1 / forms.shape
        if isinstance(table.get("known"), list):
            table["known"] = [inverse if name == "shape" else name for name in table["known"]]

    def build_with(changes: dict[str, Any]) -> Model:
        written = {**table, **changes}
        for quantity in _predictors(written, quantities):
            written[quantity.name] = _coefficients(quantity, written[quantity.name], stresses, forms.time_power)
        return build(written)

    if forms.life is None:
        return build_with({})
    rates = [each.name for each in quantities if each.sets_life]
    if not stresses and not table.keys() & rates:
        # With no stress, `life` says all that the predictor would.
        table[rates[0]] = {}
    return _match_life(table, quantities, forms.life, forms.time_power, build_with)


def _coefficients(
    quantity: Quantity, predictor: dict[str, Any], stresses: tuple[Stress, ...], power: float
) -> dict[str, Any]:
    by_name = {stress.name: stress for stress in stresses}
    coefficients = dict(predictor)
    for term, written in predictor.items():
        if not isinstance(written, dict):
            continue
        key = f"model.{quantity.name}.{term}"
        if term not in by_name:
            refuse(key, written, say.form_needs_one_stress(term, list(by_name)))
        log_factor = _log_acceleration(written, key, by_name[term])
        if abs(log_factor * power) > 150:
            refuse(key, written, say.acceleration_beyond_reason())
        if not quantity.logarithm:
            if written.keys() != {"acceleration_factor"}:
                refuse(key, written, say.linear_drift_form())
            intercept = predictor.get("intercept")
            coefficients[term] = (intercept if isinstance(intercept, int | float) else 0.0) * math.expm1(
                power * log_factor
            )
        else:
            if quantity.role is Role.LOCATION:
                coefficients[term] = -log_factor
            else:
                coefficients[term] = power * log_factor
    return coefficients


def _log_acceleration(written: dict[str, Any], key: str, stress: Stress) -> float:
    """The logarithm of the life in use over the life at the stress's max."""
    given = _Acceleration.read(written, key)
    if len(written.keys() - {"at"}) != 1 or (given.at is not None and given.acceleration_factor is None):
        refuse(key, written, say.one_form_of_acceleration())
    for name, law in (("activation_energy", "arrhenius"), ("exponent", "power")):
        if name in written and stress.law != law:
            refuse(key, written, say.form_needs_law(stress.name, law))
    if given.activation_energy is not None:
        return given.activation_energy / BOLTZMANN * stress.span
    if given.exponent is not None:
        return given.exponent * stress.span
    if given.doubles_every is not None:
        return math.log(2) * (stress.max - stress.use) / given.doubles_every
    at = stress.max if given.at is None else given.at
    if at <= stress.use:
        refuse(f"{key}.at", at, say.at_not_above_use(stress.use))
    return math.log(given.acceleration_factor or 1.0) / float(stress.standardize(at))


def _match_life(
    table: dict[str, Any],
    quantities: tuple[Quantity, ...],
    life: _Life,
    power: float,
    build: Callable[[dict[str, Any]], Model],
) -> Model:
    """Solve for the intercept, and the spread if `scatter` is given, that give this life at the use condition."""
    written = life.model_dump(exclude_none=True)
    ages = [age for age in (life.median, life.mean, life.time) if age is not None]
    if len(ages) != 1 or (life.time is None) != (life.p is None):
        refuse("model.life", written, say.one_form_of_life())
    rate = next((each for each in _predictors(table, quantities) if each.sets_life), None)
    if rate is None or "intercept" in table[rate.name] or "failure_probability" in table:
        refuse("model.life", written, say.life_and_intercept([each.name for each in quantities if each.sets_life]))
    spread = next((each for each in quantities if each.role is Role.SPREAD), None)
    others = table.get(spread.name, {}) if spread else {}
    if life.scatter and (spread is None or not isinstance(others, dict) or "intercept" in others):
        refuse(
            "model.life.scatter", life.scatter, say.scatter_given_twice(table["kind"], spread.name if spread else None)
        )

    def model_at(point: Floats) -> Model:
        intercept = float(point[0]) if rate.logarithm else math.exp(point[0])
        changes: dict[str, Any] = {rate.name: {"intercept": intercept, **table[rate.name]}}
        if life.scatter and spread:
            if spread.logarithm:
                changes[spread.name] = {"intercept": float(point[1]), **others}
            else:
                changes[spread.name] = math.exp(point[1])
        return build(changes)

    def misses(point: Floats) -> Floats:
        model = model_at(point)
        values = model.values_in_use()
        with np.errstate(all="ignore"):
            ratios = [(model.mean_life(values) if life.mean else model.quantile(values, life.p or 0.5)) / ages[0]]
            if life.scatter:
                ratios.append(
                    np.log(model.quantile(values, 0.9) / model.quantile(values, 0.1)) / math.log(life.scatter)
                )
            return np.log(ratios)

    if power * max(abs(math.log(ages[0])), math.log(life.scatter or 1)) > 600:
        refuse("model.time_power", power, say.life_overflows())
    start = _first_guess(model_at, rate, ages[0] ** power, life.scatter and life.scatter**power)
    point = _newton(misses, start)
    if point is None:
        model = model_at(start)
        if cause := model.why_no_life(model.values_in_use(), Target(kind="quantile", p=life.p or 0.5)):
            refuse("model.life", written, say.life_out_of_reach(cause))
        refuse("model.life", written, say.scatter_out_of_reach(table["kind"]))
    return model_at(point)


def _first_guess(model_at: Callable[[Floats], Model], rate: Quantity, age: float, scatter: float | None) -> Floats:
    """From the normal approximation, in which Λ(life) has the relative spread `cv`."""
    model = model_at(np.zeros(2 if scatter else 1))
    # With an intercept of 0 the damage rate is one over the distance to failure.
    log_distance = -math.log(model.damage_rate(model.values_in_use()))
    is_location = rate.role is Role.LOCATION
    intercept = (math.log(age) - log_distance) * (1 if is_location else -1)
    if not scatter:
        return np.array([intercept])
    log_cv = math.log(math.log(scatter) / 2.56 if is_location else math.tanh(math.log(scatter) / 2) / 1.28)
    return np.array(model.guess_spread(intercept, log_distance, log_cv))


def _newton(misses: Callable[[Floats], Floats], point: Floats) -> Floats | None:
    now = misses(point)
    for _ in range(60):
        if not np.isfinite(now).all():
            return None
        if np.abs(now).max() < 1e-10:
            return point
        jacobian = np.array([misses(point + 1e-6 * axis) - now for axis in np.eye(len(point))]).T / 1e-6
        if not abs(np.linalg.det(jacobian)) > 1e-9:
            return None
        step = np.linalg.solve(jacobian, -now)
        step /= max(1.0, np.abs(step).max())
        for _ in range(20):
            trial = misses(point + step)
            if np.square(trial).sum() < np.square(now).sum():
                break
            step /= 2
        else:
            return None
        point = point + step
        now = trial
    return None
