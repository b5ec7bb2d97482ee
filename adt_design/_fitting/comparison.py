"""Other models on the same data: a ranking by AIC, and likelihood-ratio tests of the stress terms."""

from itertools import combinations
from typing import Any

import numpy as np

from .._errors import Caution, InputError
from .._inputs.aims import Target
from .._inputs.keys import join_key, split_key
from .._models import rival_tables, tables_for_changes, variant
from .._models.base import Model
from .._models.estimate import Estimate, blind_directions
from .._models.observations import UNRESOLVED, Observations
from .._models.parameters import TIME_POWER, Role
from .._models.target import target_values
from .._setup import Setup
from .._wording import fits as say
from .._wording import verdicts
from .._wording.finding import Changes
from .._wording.priors import prior_conflict
from .checks import SIGNIFICANT
from .estimate import best_maximum
from .maximize import Status
from .observe import Observed
from .tables import known_names, plain_table, rounded, table_of
from .verdict import Rejection

_CLEARLY_BETTER = 10
"""In AIC."""


def compare_models(setup: Setup, observed: Observed, own: Estimate) -> tuple[list[dict[str, Any]], list[Rejection]]:
    """The scenario's model and its rivals, the best first, and its rejection if a rival is clearly better.

    A rival that cannot be fitted comes last, with no AIC.
    """
    model = setup.model
    x = observed.data.layout.x
    changes = observed.as_changes(setup.model)
    size = len(model.estimated) - len(blind_directions(model, x))
    rows = [_row(f"{model.kind} (as written)", size, own.log_likelihood, _target(setup, model, own.theta))]
    predictor, complete = _shared_predictor(model, observed.data)
    held: dict[str, Any] = {}
    if not complete and (held := _held_terms(setup)):
        complete = True
    rejections = {}
    # Where changes are unresolved, a monotone model gives them probabilities and the others densities.
    unresolved = changes is not None and (
        (changes.changes <= UNRESOLVED * model.gauge.resolution).any()
        or (changes.bound.any() and len(changes.bound) > len(changes.start_read))
    )
    for label, table in _rival_tables(setup, predictor, observed.start).items():
        try:
            rival = variant(model, table | held)
            data = changes if changes and rival.is_process else observed.data
            rival.check(setup.test, Target(kind="parameters"))
            rival.check_data(data)
        except InputError:
            continue
        if (unresolved and rival.monotone != model.monotone) or len(blind_directions(rival, x)):
            continue
        found = best_maximum(rival, data)
        converged = found.status[0] == Status.CONVERGED
        log_likelihood = float(found.log_likelihood[0])
        if (
            rival.kind == model.kind
            and len(rival.estimated) == size
            and abs(log_likelihood - own.log_likelihood) < 1e-5
        ):
            continue
        estimate = _target(setup, rival, found.theta[0]) if converged and complete else None
        rows.append(_row(label, len(rival.estimated), log_likelihood if converged else None, estimate))
        if converged and (gain := rows[0]["aic"] - rows[-1]["aic"]) > _CLEARLY_BETTER:
            changes_needed = {"model": rounded(table_of(rival.at(found.theta[0]), table | held))} if complete else None
            warning = Caution("better_model", say.better_model(gain, label).about("model", changes_needed))
            alternatives = [] if estimate is None else [(rival, data)]
            rejections[gain] = Rejection(warning, alternatives, verdicts.settle_by_refitting(changes_needed))
    ranked = sorted(rows, key=lambda row: np.inf if row["aic"] is None else row["aic"])
    return ranked, [rejections[max(rejections)]] if rejections else []


def start_note(model: Model, observed: Observed) -> str:
    """Which start of the path the ranked likelihoods count."""
    if model.is_process or observed.start is not None:
        return say.changes_are_ranked()
    return say.readings_are_ranked()


def _row(label: str, size: int, log_likelihood: float | None, estimate: float | None) -> dict[str, Any]:
    aic = None if log_likelihood is None else 2 * size - 2 * log_likelihood
    return {"model": label, "parameters": size, "log_likelihood": log_likelihood, "aic": aic, "estimate": estimate}


def _target(setup: Setup, model: Model, theta: np.ndarray) -> float | None:
    try:
        model.check(setup.test, setup.target)
    except InputError:
        return None
    return None if setup.target.kind == "parameters" else float(target_values(model, setup.target, theta)[0])


def _term_name(model: Model, term: tuple[int, ...]) -> str:
    return "*".join(model.stresses[index].name for index in term) or "intercept"


def _shared_predictor(model: Model, data: Observations) -> tuple[dict[str, float], bool]:
    """A predictor with those of the model's stress terms that the data can estimate, and whether that is all."""
    terms = sorted({parameter.term for parameter in model.written_parameters}, key=lambda term: (len(term), term))
    kept: list[tuple[int, ...]] = []
    for term in terms:
        design = np.column_stack([data.layout.x[:, list(each)].prod(axis=1) for each in (*kept, term)])
        if np.linalg.matrix_rank(design, rtol=1e-9) > len(kept):
            kept.append(term)
    predictor: dict[str, Any] = {_term_name(model, term): 0.0 for term in kept}
    predictor |= {each.keys[1]: {} for each in model.parameters if each.label and each.quantity == model.rate_quantity}
    return predictor, kept == terms


def _held_terms(setup: Setup) -> dict[str, Any]:
    """Keys that give a rival life model the known stress terms, which mean the same under every distribution."""
    terms = [each for each in setup.model.written_parameters if each.term]
    known = [each.name for each in terms if each.known]
    # A test that takes every term as known seldom has the failures for a rival's estimate to mean anything.
    if not (setup.model.observes_failures and 0 < len(known) < len(terms)):
        return {}
    if not all(name.startswith("location.") for name in known):
        return {}
    return {"location": plain_table(setup)["location"], "known": known}


def _rival_tables(setup: Setup, predictor: dict[str, float], start: float | None) -> dict[str, dict[str, Any]]:
    """What the models' modules offer, on this model's clock; and this model with a free clock."""
    model = setup.model
    own = plain_table(setup)
    if not model.comparable:
        return {}
    known = known_names(model)
    power = TIME_POWER.name
    clock = {power: own[power]} if power in own else {}
    if power in known:
        clock["known"] = [power]
    offered = {}
    if model.is_process or start is not None:
        offered = tables_for_changes(abs(model.threshold - (start or 0.0)), predictor)
        # The scenario's own kind is better compared on the readings as they are.
        offered = {label: table for label, table in offered.items() if model.is_process or table["kind"] != model.kind}
    offered |= rival_tables(model, own, predictor)
    tables = {label: clock | table for label, table in offered.items()}
    if any(quantity.role is Role.TIME_POWER for quantity in model.quantities) and not model.count(Role.TIME_POWER):
        tables[f"{model.kind} with {power}"] = own | {power: 1.0, "known": [name for name in known if name != power]}
    return tables


def ratio_tests(setup: Setup, data: Observations, own: Estimate) -> tuple[list[dict[str, Any]], list[Rejection]]:
    """For each interaction and each curvature that the data can show, the model with it against the model without.

    A law that has a bend is tested against one whose curvature is free.
    """
    from scipy.special import chdtrc

    model = setup.model
    rows: list[dict[str, Any]] = []
    rejections = []
    acting = model.acting_stresses
    for term in [*combinations(acting, 2), *((index, index) for index in acting)]:
        table: dict[str, Any] = {**plain_table(setup), "known": known_names(model)}
        present = [parameter for parameter in model.written_parameters if parameter.term == term]
        if any(parameter not in model.without_prior or parameter.label for parameter in present):
            continue
        for parameter in present:
            name = model.quantities[parameter.quantity].name
            del table[name][parameter.name.removeprefix(f"{name}.")]
        if not present:
            for index in {parameter.quantity for parameter in model.parameters if set(parameter.term) & set(term)}:
                table[model.quantities[index].name][_term_name(model, term)] = 0.0
        if len(present) == len(model.without_prior) > 0:
            continue
        other = variant(model, table)
        if len(blind_directions(other, data.layout.x)) or len(blind_directions(model, data.layout.x)):
            continue
        found = best_maximum(other, data)
        if found.status[0] != Status.CONVERGED:
            continue
        statistic = max(2 * (float(found.log_likelihood[0]) - own.log_likelihood) * (-1 if present else 1), 0.0)
        degrees = abs(len(other.without_prior) - len(model.without_prior))
        rows.append(
            {
                "kind": "curvature" if term[0] == term[1] else "interaction",
                "term": _term_name(model, term),
                "in_model": bool(present),
                "statistic": statistic,
                "df": degrees,
                "p_value": float(chdtrc(degrees, statistic)),
            }
        )
        row = rows[-1]
        if not present and row["p_value"] < SIGNIFICANT:
            changes = _with_terms(setup, other, term)
            warning = Caution(
                "lack_of_fit", say.lack_of_fit(row["kind"], row["term"], row["p_value"]).about("model", changes)
            )
            rejections.append(Rejection(warning, [(other, data)], verdicts.settle_by_refitting(changes)))
    return rows, rejections


def check_prior(setup: Setup, data: Observations, own: Estimate) -> tuple[list[dict[str, Any]], list[Rejection]]:
    """The likelihood-ratio test of [prior] against the data, where those can do without it."""
    from scipy.special import chdtrc

    prior = setup.model.prior
    if not (prior and prior.tables):
        return [], []
    other = variant(setup.model, plain_table(setup), without=prior.tables)
    if len(blind_directions(other, data.layout.x)):
        return [], []
    found = best_maximum(other, data)
    if found.status[0] != Status.CONVERGED:
        return [], []
    statistic = max(2 * (float(found.log_likelihood[0]) - own.log_likelihood), 0.0)
    degrees = len(prior.tables)
    p_value = float(chdtrc(degrees, statistic))
    check = {"kind": "prior", "subject": "the prior", "statistic": statistic, "df": degrees, "p_value": p_value}
    if p_value >= SIGNIFICANT:
        return [check], []
    warning = Caution("prior_conflict", prior_conflict(p_value).about("prior", {"prior": None}))
    return [check], [Rejection(warning, [(other, data)], verdicts.settle_by_refitting({"prior": None}))]


def _with_terms(setup: Setup, larger: Model, term: tuple[int, ...]) -> Changes:
    """The changes that give the scenario this term of a larger model, starting from 0."""
    changes = Changes()
    table = plain_table(setup)
    for parameter in larger.written_parameters:
        if parameter.term == term:
            predictor = larger.quantities[parameter.quantity].name
            table[predictor][_term_name(larger, term)] = 0.0
            changes[join_key(["model", predictor, _term_name(larger, term)])] = 0.0
    if not all(isinstance(setup.tables["model"].get(split_key(key)[1]), dict) for key in changes):
        changes = {"model": rounded(table)}
    stress = setup.stresses[term[0]]
    if term[0] == term[1] and stress.bend:
        changes[join_key(["stress", stress.name, "bend"])] = None
    return changes
