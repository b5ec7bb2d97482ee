"""The standard rules side by side."""

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from .._display import FORMAT, Tabular, short_repr, strict
from .._errors import InputError, NoPlanError, finding_of
from .._inputs.test import HALFWAY_RULES
from .._scenario import Scenario, setup_of
from .._search.problem import Optimizer
from .._wording import searches as say
from .optimization import best_plan
from .result import Result
from .rules import with_rule

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Comparison(Tabular):
    """The best plan under each standard rule, as `compare` returns it.

    Attributes
    ----------
    scenario
        The scenario as it was given.
    results
        The result under each rule that has a plan, starting with "optimal".
    refusals
        Why each other rule has no plan here.
    """

    scenario: Scenario
    results: dict[str, Result]
    refusals: dict[str, str]

    def efficiency(self, rule: str) -> float:
        """How well a rule does against the optimum.

        Parameters
        ----------
        rule
            A key of `results`.

        Returns
        -------
        float
            The optimum's variance over the rule's. Under a least-cost goal, its cost over the rule's.
        """
        return _objective(self.results["optimal"]) / _objective(self.results[rule])

    def to_dict(self) -> dict[str, Any]:
        """The result in plain values that strict JSON can hold, as `--json` prints it."""
        rules = [
            {"rule": rule, "efficiency": self.efficiency(rule), **result.to_dict()}
            for rule, result in self.results.items()
        ]
        return dict(strict({"format": FORMAT, "rules": rules, "refusals": self.refusals}))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each rule that has a plan."""
        import pandas as pd

        return pd.DataFrame(
            {
                "rule": rule,
                "efficiency": self.efficiency(rule),
                **{
                    name: math.nan if (value := getattr(result, name)) is None else value
                    for name in ("variance", "cv", "cost", "gap")
                },
                "units": [group.units for group in result.plan.groups],
                **{
                    f"stress.{stress.name}": [level.stress[stress.name] for level in result.levels]
                    for stress in setup_of(self.scenario).stresses
                },
                "duration": result.plan.duration,
            }
            for rule, result in self.results.items()
        )

    def __repr__(self) -> str:
        return short_repr(self, **{rule: round(self.efficiency(rule), 3) for rule in self.results})


def _objective(result: Result) -> float:
    if result.variance is None or setup_of(result.scenario).goal.least_cost:
        return result.cost
    if result.robustness and result.worst_ratio is None:
        return result.robustness.value
    return result.variance


def compare(scenario: Scenario, *, optimizer: str | Optimizer = "auto", seed: int = 0) -> Comparison:
    """Find the best plan under each standard rule, and under the scenario's own.

    The optimum has free levels, as few as can estimate the model. Levels that `[test]` fixes are set aside.

    Parameters
    ----------
    scenario
        The product, the lab and the goal.
    optimizer
        The search for each plan, as in `optimize`.
    seed
        The seed of anything random.

    Returns
    -------
    Comparison
        The plans, with their efficiencies against the optimum.

    Examples
    --------
    >>> import adt_design as adt
    >>> comparison = adt.compare(adt.Scenario.example("adhesive_life"))
    >>> list(comparison.results)
    ['optimal', 'compromise', 'equal', '4:2:1', 'equal_failures']
    >>> round(comparison.efficiency("compromise"), 2)
    0.93
    """
    setup = setup_of(scenario)
    setup.refuse_pass_or_fail("rules to compare", say.no_rules_for_pass_or_fail())
    results = {"optimal": best_plan(with_rule(setup, "optimal"), optimizer, seed)}
    refusals = {}
    rivals = {rule: partial(with_rule, setup, rule) for rule in HALFWAY_RULES}
    if setup.test.rule not in ("optimal", *HALFWAY_RULES):
        rivals[setup.test.rule] = partial(setup.replace, {})
    for rule, rival in rivals.items():
        try:
            results[rule] = best_plan(rival(), optimizer, seed)
        except (InputError, NoPlanError) as error:
            refusals[rule] = finding_of(error)
    return Comparison(scenario, results, refusals)
