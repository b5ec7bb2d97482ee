"""Planning values as engineers have them, turned into a model's coefficients.

A stress's term may be an activation energy, an exponent, an acceleration factor or a doubling rule, all of them on the
scale of life. `life` replaces the intercept and, with `scatter`, the model's spread. `shape` is 1 / sigma for Weibull.
"""

import math
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from .._errors import suggest
from .._inputs.section import Number, Positive, Probability, Section, refuse
from .._inputs.stress import BOLTZMANN, Stress
from .._kernels.jit import Floats
from .base import Model

KEYS = ("life", "shape")
_RATES = ("location", "log_shape", "log_drift", "drift")
_SPREADS = {"gamma": "log_scale", "inverse_gaussian": "lambda", "exponential": None}
"""The key that sets the scatter of life, where it is not sigma."""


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


def is_plain(table: dict[str, Any]) -> bool:
    """Whether the table holds coefficients only."""
    terms = (
        term for name in (*_RATES, "log_scale") if isinstance(table.get(name), dict) for term in table[name].values()
    )
    return not any(key in table for key in KEYS) and not any(isinstance(term, dict) for term in terms)


def translate(table: dict[str, Any], stresses: tuple[Stress, ...], build: Callable[[dict[str, Any]], Model]) -> Model:
    """The model that `build` makes of the table, once that is written in coefficients."""
    forms = _Forms.read({key: table[key] for key in _Forms.model_fields if key in table}, "model")
    table = {key: value for key, value in table.items() if key not in KEYS}
    if forms.shape is not None:
        if table["kind"] != "weibull" or "sigma" in table:
            refuse(
                "model.shape",
                forms.shape,
                "it stands for 1 / sigma of a Weibull model. Give it or sigma, and only there.",
            )
        table["sigma"] = 1 / forms.shape
        if isinstance(table.get("known"), list):
            table["known"] = ["sigma" if name == "shape" else name for name in table["known"]]

    def build_with(changes: dict[str, Any]) -> Model:
        written = {**table, **changes}
        for name in (*_RATES, "log_scale"):
            if isinstance(written.get(name), dict):
                written[name] = _coefficients(name, written[name], stresses, forms.time_power)
        return build(written)

    return build_with({}) if forms.life is None else _match_life(table, forms.life, forms.time_power, build_with)


def _coefficients(name: str, predictor: dict[str, Any], stresses: tuple[Stress, ...], power: float) -> dict[str, Any]:
    by_name = {stress.name: stress for stress in stresses}
    coefficients = dict(predictor)
    for term, written in predictor.items():
        if not isinstance(written, dict):
            continue
        key = f"model.{name}.{term}"
        if term not in by_name:
            refuse(key, written, f"only a single stress can be given this way. {suggest(term, by_name)}")
        log_factor = _log_acceleration(written, key, by_name[term])
        if abs(log_factor * power) > 150:
            refuse(
                key,
                written,
                "that acceleration is beyond any real product. Check its unit; an activation energy is in eV.",
            )
        if name == "drift":
            if written.keys() != {"acceleration_factor"}:
                refuse(
                    key,
                    written,
                    "a drift that is linear in stress takes only an acceleration_factor at max. Use log_drift.",
                )
            intercept = predictor.get("intercept")
            coefficients[term] = (intercept if isinstance(intercept, int | float) else 0.0) * math.expm1(
                power * log_factor
            )
        else:
            coefficients[term] = -log_factor if name == "location" else power * log_factor
    return coefficients


def _log_acceleration(written: dict[str, Any], key: str, stress: Stress) -> float:
    """The logarithm of the life in use over the life at the stress's max."""
    given = _Acceleration.read(written, key)
    if len(written.keys() - {"at"}) != 1 or (given.at is not None and given.acceleration_factor is None):
        refuse(
            key,
            written,
            "give one of activation_energy, exponent, doubles_every and acceleration_factor, which may have `at`.",
        )
    for name, law in (("activation_energy", "arrhenius"), ("exponent", "power")):
        if name in written and stress.law != law:
            refuse(
                key,
                written,
                f'that needs stress.{stress.name}.law = "{law}". Change the law, or give an acceleration_factor.',
            )
    if given.activation_energy is not None:
        return given.activation_energy / BOLTZMANN * stress.span
    if given.exponent is not None:
        return given.exponent * stress.span
    if given.doubles_every is not None:
        return math.log(2) * (stress.max - stress.use) / given.doubles_every
    at = stress.max if given.at is None else given.at
    if at <= stress.use:
        refuse(f"{key}.at", at, f"it must be above the use condition, {stress.use:g}.")
    return math.log(given.acceleration_factor or 1.0) / float(stress.standardize(at))


def _match_life(table: dict[str, Any], life: _Life, power: float, build: Callable[[dict[str, Any]], Model]) -> Model:
    """Solve for the intercept, and the spread if `scatter` is given, that give this life at the use condition."""
    written = life.model_dump(exclude_none=True)
    ages = [age for age in (life.median, life.mean, life.time) if age is not None]
    if len(ages) != 1 or (life.time is None) != (life.p is None):
        refuse("model.life", written, "give one of median, mean, or time with p.")
    rate = next((name for name in _RATES if isinstance(table.get(name), dict)), None)
    if rate is None or "intercept" in table[rate] or "failure_probability" in table:
        remedy = f"Give the model's predictor ({', '.join(_RATES)}) with its stress terms and no intercept."
        refuse("model.life", written, f"it takes the place of the intercept. {remedy}")
    spread = _SPREADS.get(table["kind"], "sigma")
    others = table.get(spread or "", {})
    if life.scatter and (spread is None or not isinstance(others, dict) or "intercept" in others):
        cause = f"it takes the place of model.{spread}" if spread else "the exponential model's scatter is fixed"
        refuse("model.life.scatter", life.scatter, f"{cause}. Leave one out.")

    def model_at(point: Floats) -> Model:
        changes: dict[str, Any] = {
            rate: {"intercept": math.exp(point[0]) if rate == "drift" else float(point[0]), **table[rate]}
        }
        if life.scatter and spread:
            changes[spread] = {"intercept": float(point[1]), **others} if spread == "log_scale" else math.exp(point[1])
        return build(changes)

    def misses(point: Floats) -> Floats:
        model = model_at(point)
        values = model.values(np.zeros(len(model.stresses)))
        with np.errstate(all="ignore"):
            ratios = [(model.mean_life(values) if life.mean else model.quantile(values, life.p or 0.5)) / ages[0]]
            if life.scatter:
                ratios.append(
                    np.log(model.quantile(values, 0.9) / model.quantile(values, 0.1)) / math.log(life.scatter)
                )
            return np.log(ratios)

    point = _newton(
        misses, _first_guess(table, model_at, rate, spread, ages[0] ** power, life.scatter and life.scatter**power)
    )
    if point is None:
        remedy = "Its other spreads may already scatter life more than that, and each model has a largest scatter."
        refuse(
            "model.life",
            written,
            f"no {table['kind']} model with the other values given has that life. "
            f"{remedy} Change the scatter, or the model.",
        )
    return model_at(point)


def _first_guess(
    table: dict[str, Any],
    model_at: Callable[[Floats], Model],
    rate: str,
    spread: str | None,
    age: float,
    scatter: float | None,
) -> Floats:
    """From the normal approximation, in which Λ(life) has the relative spread `cv`."""
    point = np.zeros(2 if scatter else 1)
    model = model_at(point)
    pace = float(model.pace(model.values(np.zeros(len(model.stresses)))))
    point[0] = math.log(pace * age) * (1 if rate == "location" else -1)
    if scatter:
        log_cv = math.log(math.log(scatter) / 2.56 if rate == "location" else math.tanh(math.log(scatter) / 2) / 1.28)
        # With an intercept of 0 the pace is one over the distance to failure.
        log_distance = -math.log(pace)
        if spread == "log_scale":
            point[1] = log_distance + 2 * log_cv
            point[0] -= point[1]
        elif spread == "lambda":
            point[1] = 2 * point[0] - log_distance - 2 * log_cv
        else:
            point[1] = log_cv + ((log_distance + point[0]) / 2 if table["kind"] == "wiener" else log_distance)
    return point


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
        point, now = point + step, trial
    return None
