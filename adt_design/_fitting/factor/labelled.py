"""From labelled data to the scenario and the rows that are fitted."""

import re
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

from ..._errors import Caution, InputError, TooLarge
from ..._inputs.factor import MOST_LABELS, Factor
from ..._inputs.section import refuse
from ..._setup import Setup
from ..._wording import factors as say
from ..estimate import best_maximum
from ..labels import Label
from ..observe import Observed, observe
from .coverage import estimable_labels, showing_levels
from .pooling import all_own, pool
from .variants import only_labels

if TYPE_CHECKING:
    import pandas as pd

POOL_AT = 0.25
Start = tuple[float | None, str | None]
"""The baseline and the direction, as `observe` takes them."""


@dataclass(frozen=True)
class Labelled:
    factor: Factor
    whole: Setup
    """With all the labels, and the terms that they do not share. It has no factor if they share all."""
    setup: Setup
    """That of the fit, without the labels that are `left_out`."""
    observed: Observed
    left_out: tuple[str, ...]
    """The labels whose life the data cannot estimate."""
    pooling: dict[str, Any] | None
    frame: "pd.DataFrame"
    start: Start

    def observe(self, setup: Setup, labels: list[str]) -> Observed:
        return observe(setup.model, self.frame[self.frame[self.factor.name].isin(labels)], *self.start)

    @property
    def marks(self) -> Label:
        """The label of each unit that is fitted."""
        by_row = self.frame.drop_duplicates("row").set_index("row")[self.factor.name].astype(object)
        labels = by_row.loc[self.observed.rows[self.observed.data.layout.first[:-1]]]
        codes = labels.map({label: place for place, label in enumerate(self.factor.labels)})
        return Label(self.factor.name, list(self.factor.labels), codes.to_numpy(dtype=int))

    @property
    def warnings(self) -> list[Caution]:
        if not self.left_out:
            return []
        is_life = self.setup.model.observes_failures
        return [Caution("label_not_estimated", say.label_not_estimated(self.factor.name, self.left_out, is_life))]


def factor_name(setup: Setup, by: Any, pool_at: Any) -> str:
    """The name that the column `by` gets as a factor."""
    if not isinstance(by, str) or not by.strip():
        refuse("by", by, say.bad_label_column())
    if isinstance(pool_at, bool) or not isinstance(pool_at, Real) or not 0 <= float(pool_at) <= 1:
        refuse("pool_at", pool_at, say.bad_pool_at())
    name = re.sub(r"\s*[.*]+\s*", " ", by).strip() or "label"
    if setup.factor is None:
        return name
    if setup.factor.name.casefold() != name.casefold() and setup.data.columns.get(setup.factor.name) != by:
        raise InputError(say.by_beside_factor(by, setup.factor.name))
    return setup.factor.name


def label_data(setup: Setup, name: str, frame: "pd.DataFrame", start: Start, pool_at: float | None) -> Labelled:
    """With `pool_at`, tests decide which terms the labels share. Without it, the scenario's own terms stand."""
    factor = setup.factor or _factor_in(frame, name)
    whole = setup if pool_at is None else all_own(setup, factor)
    observed = observe(whole.model, frame, *start)
    whole.model.check_data(observed.data)
    pooling = None
    if pool_at is not None:
        whole, pooling = pool(setup, factor, observed.data, pool_at)
    if whole.factor is None:
        return Labelled(factor, whole, whole, observe(whole.model, frame, *start), (), pooling, frame, start)
    model = whole.model
    found = None if model.observes_failures else best_maximum(model, observed.data)
    showing = showing_levels(model, observed.data, found)
    kept = [factor.labels[place] for place in estimable_labels(model, observed.data, showing)]
    if len(kept) in (0, len(factor.labels)):
        return Labelled(factor, whole, whole, observed, (), pooling, frame, start)
    fitted = only_labels(whole, kept)
    observed = observe(fitted.model, frame[frame[name].isin(kept)], *start)
    left_out = tuple(label for label in factor.labels if label not in kept)
    return Labelled(factor, whole, fitted, observed, left_out, pooling, frame, start)


def _factor_in(frame: "pd.DataFrame", name: str) -> Factor:
    """In natural order, so that the order of the rows does not decide which label comes first."""
    labels = [str(label) for label in frame[name].dropna().unique()]
    if len(labels) > MOST_LABELS:
        raise TooLarge(say.too_many_labels_in_data(name, len(labels), MOST_LABELS))
    if len(labels) < 2:
        raise InputError(say.one_label_in_data(name, labels))
    return Factor(name, tuple(sorted(labels, key=_natural)))


def _natural(label: str) -> tuple[list[Any], str]:
    parts = re.split(r"([0-9]+)", label.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], label
