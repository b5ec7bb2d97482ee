"""What is known from outside the test: normal priors on keys of [model], and on the bends of the laws.

Let u(θ) be those keys' values, or their logarithms, with the prior mean m and the covariance Σ = L Lᵀ. The *scores*
s(θ) = L⁻¹(u(θ) − m) are independent standard normals under the prior. A fit adds −|s|² / 2 to the log-likelihood. A
plan adds JᵀJ to the information in hand, with J = ∂s/∂θ, and its variance is then that of the posterior.

A *bend* is the term γx² in the predictor that sets the life. The slope at `max` then differs from that in use by 2γ, so
a bend of one standard deviation has γ = bend · |slope| / 2.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from .._errors import InputError
from .._inputs.keys import get_key, join_key, split_key
from .._inputs.prior import PriorTable, correlation_matrix
from .._kernels.jit import Floats
from .._wording import priors as say
from .base import Model
from .forms import NEIGHBOURS, Form, find_form
from .parameters import Parameter

_STEP = 1e-4
"""Of a central difference, relative to the parameter's size. A fit takes differences of the result again."""
_NODES_A_KEY = {1: 20, 2: 9, 3: 5}
_QUASI_RANDOM_NODES = 256
_MOST_NEWTON_STEPS = 40
_MOST_REDRAWS = 30


@dataclass(frozen=True, eq=False)
class Prior:
    tables: dict[str, PriorTable]
    """[prior], with every mean and neighbour filled in."""
    bends: dict[int, float]
    """The standard deviation of γ, by stress."""
    forms: tuple[Form, ...]
    """Those of `tables`, and then the bends."""
    in_logarithms: Floats
    mean: Floats
    whitening: Floats
    """L⁻¹"""

    @property
    def parameters(self) -> list[Parameter]:
        return [form.parameter for form in self.forms]

    @property
    def bend_parameters(self) -> list[Parameter]:
        return self.parameters[len(self.tables) :]

    def written(self) -> dict[str, Any]:
        """[prior] in a form that does not move with the planning values."""
        return {key: table.model_dump(exclude_defaults=True) for key, table in self.tables.items()}

    @np.errstate(all="ignore")
    def scores(self, model: Model, theta: Floats) -> Floats:
        """[..., key], for theta [..., parameter]."""
        values = np.stack([form.value(model, theta) for form in self.forms], axis=-1)
        return np.asarray((np.where(self.in_logarithms, np.log(values), values) - self.mean) @ self.whitening.T)

    def linearize(self, model: Model, theta: Floats) -> tuple[Floats, Floats]:
        """The scores, and J [..., key, parameter]."""
        count = theta.shape[-1]
        is_logarithm = np.array([model.quantities[each.quantity].logarithm for each in model.estimated])
        steps = _STEP * np.where(is_logarithm | (theta == 0), 1.0, np.abs(theta))
        shifts = np.concatenate((np.zeros((1, count)), np.eye(count), -np.eye(count)))
        scores = self.scores(model, theta[..., None, :] + shifts * steps[..., None, :])
        slopes = (scores[..., 1 : 1 + count, :] - scores[..., 1 + count :, :]) / (2 * steps[..., None])
        return scores[..., 0, :], np.swapaxes(slopes, -1, -2)

    def information(self, model: Model) -> Floats:
        """JᵀJ at the planning values, packed."""
        jacobian = self.linearize(model, model.theta)[1]
        return np.asarray((jacobian.T @ jacobian)[np.tril_indices(len(model.theta))])

    @np.errstate(all="ignore")
    def parameters_at(self, model: Model, scores: Floats) -> Floats:
        """The θ [n, parameter] that have the scores [n, key]; NaN where there is none.

        Only the parameters that the keys stand in for move from their planning values.
        """
        own = [model.estimated.index(each) for each in self.parameters]
        positive = model.positive_parameters[own]
        theta = np.tile(model.theta, (len(scores), 1))
        for _ in range(_MOST_NEWTON_STEPS):
            reached, jacobian = self.linearize(model, theta)
            is_open = ~(np.abs(scores - reached).max(axis=1) < 1e-7)
            movable = is_open & np.isfinite(jacobian).all(axis=(1, 2)) & np.isfinite(reached).all(axis=1)
            if not movable.any():
                break
            step = np.einsum("nij,nj->ni", np.linalg.pinv(jacobian[movable][:, :, own]), (scores - reached)[movable])
            before = theta[np.ix_(movable, own)]
            theta[np.ix_(movable, own)] = np.where(positive, np.maximum(before + step, before / 2), before + step)
        theta[is_open] = np.nan
        return theta

    def draw(self, model: Model, random: np.random.Generator, count: int) -> Floats:
        """θ [count, parameter] from the prior, cut off where the model can have no such values."""
        theta = np.full((count, len(model.theta)), np.nan)
        for _ in range(_MOST_REDRAWS):
            missing = np.isnan(theta[:, 0])
            if not missing.any():
                return theta
            theta[missing] = self.parameters_at(model, random.standard_normal((missing.sum(), len(self.forms))))
        raise InputError(say.prior_too_wide())

    def quadrature(self, model: Model) -> list[tuple[float, Model]]:
        """Weights and models for a mean over the prior: Gauss–Hermite nodes, or with many keys quasi-random ones."""
        size = len(self.forms)
        if size in _NODES_A_KEY:
            nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES_A_KEY[size])
            scores = np.array(list(product(nodes, repeat=size)))
            weights = np.array(list(product(weights / weights.sum(), repeat=size))).prod(axis=1)
        else:
            from scipy.stats import qmc

            scores = qmc.MultivariateNormalQMC(np.zeros(size), seed=0).random(_QUASI_RANDOM_NODES)
            weights = np.full(len(scores), 1 / len(scores))
        theta = self.parameters_at(model, scores)
        kept = np.isfinite(theta[:, 0]) & (weights > 1e-7)
        if weights[kept].sum() < 0.5:
            raise InputError(say.prior_too_wide())
        shares = weights[kept] / weights[kept].sum()
        return [(float(share), model.at(values)) for share, values in zip(shares, theta[kept], strict=True)]


def read_prior(model: Model, tables: Mapping[str, PriorTable], written: dict[str, Any]) -> Model:
    """The model with the scenario's [prior] and bends. `written` is its table [model]."""
    bends = {}
    for index, stress in enumerate(model.stresses):
        if not stress.bend:
            continue
        key = join_key(["stress", stress.name, "bend"])
        slope = model.slope_of(index)
        if slope is None or not slope.value:
            raise InputError(say.bend_without_slope(key, stress.name))
        if model.has_square(index):
            raise InputError(say.bend_beside_square(key, square_of(model, slope).name))
        bends[index] = stress.bend * abs(slope.value) / 2
    return with_prior(model, {key: _filled_in(model, key, table, written) for key, table in tables.items()}, bends)


def with_prior_of(model: Model, other: Model, without: Collection[str] = ()) -> Model:
    """The model with the prior of another, but for some keys. A law that has its own square takes no bend."""
    if other.prior is None:
        return model
    tables = {
        key: table.model_copy(update={"correlation": {k: r for k, r in table.correlation.items() if k not in without}})
        for key, table in other.prior.tables.items()
        if key not in without
    }
    bends = {
        index: sd for index, sd in other.prior.bends.items() if model.slope_of(index) and not model.has_square(index)
    }
    return with_prior(model, tables, bends)


def with_prior(model: Model, tables: dict[str, PriorTable], bends: dict[int, float]) -> Model:
    if not (tables or bends):
        return model
    squares = [square_of(model, slope) for slope in map(model.slope_of, bends) if slope]
    model = model.with_parameters((*model.parameters, *squares))
    forms: dict[str, Form] = {}
    for key, table in tables.items():
        form = _form(model, key, table)
        for other in forms:
            if forms[other].parameter == form.parameter:
                raise InputError(say.priors_on_one_parameter(_key(key), _key(other)))
        forms[key] = form
    in_logarithms = np.array([table.scale == "log" for table in tables.values()] + [False] * len(bends))
    mean = np.array([table.mean for table in tables.values()] + [0.0] * len(bends))
    mean[in_logarithms] = np.log(mean[in_logarithms])
    sd = np.array([*(table.sd for table in tables.values()), *bends.values()])
    correlation = np.eye(len(sd))
    pairs = {key: table.correlation for key, table in tables.items()}
    correlation[: len(tables), : len(tables)] = correlation_matrix("prior", pairs)
    if np.linalg.eigvalsh(correlation)[0] < 1e-9:
        raise InputError(say.prior_correlations_contradict())
    whitening = np.linalg.inv(np.linalg.cholesky(correlation)) / sd
    model.prior = Prior(tables, bends, (*forms.values(), *map(Form, squares)), in_logarithms, mean, whitening)
    return model


def square_of(model: Model, slope: Parameter) -> Parameter:
    """The term that bends a stress's law, with the planning value 0."""
    stress = model.stresses[slope.term[0]].name
    return replace(slope, name=f"{slope.name}*{stress}", term=slope.term * 2, value=0.0, known=False)


def _key(entry: str) -> str:
    return join_key(["prior", entry])


def _form(model: Model, entry: str, table: PriorTable) -> Form:
    first, *parts = split_key(entry)
    form = find_form(model, parts) if first == "model" and parts else None
    if form is None:
        raise InputError(
            say.prior_on_nothing_estimated(_key(entry), [f"model.{each.name}" for each in model.estimated])
        )
    if form.parameter.known:
        raise InputError(say.prior_on_known(_key(entry), form.parameter.name))
    if form.name in NEIGHBOURS:
        return form._replace(neighbour=getattr(table, NEIGHBOURS[form.name]))
    return form


def _filled_in(model: Model, entry: str, table: PriorTable, written: dict[str, Any]) -> PriorTable:
    """With the neighbour that [model] gives its key, and with the planning value as its mean unless it has one."""
    form = _form(model, entry, table)
    if form.name in NEIGHBOURS and form.neighbour is None:
        name = NEIGHBOURS[form.name]
        try:
            form = form._replace(neighbour=get_key(written, join_key([*split_key(entry)[1:-1], name])))
        except InputError:
            # An acceleration factor holds at `max` by default.
            if name != "at":
                raise InputError(say.prior_needs_neighbour(_key(entry), name)) from None
        table = table.model_copy(update={name: form.neighbour})
    with np.errstate(all="ignore"):
        planned = float(f"{form.value(model, model.theta):.12g}")
    mean = planned if table.mean is None else table.mean
    if not np.isfinite(planned) or (table.scale == "log" and min(mean, planned) <= 0):
        raise InputError(say.prior_mean_unusable(_key(entry), mean if mean <= 0 else planned))
    return table.model_copy(update={"mean": mean})
