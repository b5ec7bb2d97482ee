"""A scenario's tables, read and checked. The package works with this, and users with the `Scenario` that wraps it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import Field

from ._constraints import Constraints, MinFailures
from ._display import FORMAT
from ._earlier import Earlier
from ._errors import InputError
from ._inputs.aims import Cost, Goal, Target, Uncertain, by_level
from ._inputs.conditions import read_region
from ._inputs.data import DataSpec
from ._inputs.factor import Factor, in_sets, read_factor
from ._inputs.keys import get_key, set_key
from ._inputs.lab import Lab, dates_as_text
from ._inputs.plan import Batch, Group, Plan, PlanLike
from ._inputs.prior import PriorTable
from ._inputs.profile import read_profile
from ._inputs.section import Count, Section, check_format, plain, refuse
from ._inputs.spelling import read_as_meant
from ._inputs.stress import read_stresses
from ._inputs.test import HALFWAY_RULES, Test, TestTable
from ._inputs.working_time import in_working_time
from ._kernels.jit import Floats
from ._models import read_model, variant, with_only_scale
from ._models.base import Gauge, Model
from ._models.prior import read_prior
from ._models.variance import Inverse, invert
from ._wording import factors
from ._wording import scenarios as say
from ._wording.finding import Changes


class _Document(Section):
    format: Count = FORMAT
    title: str = Field("", description="Write it in quotes.")
    time_unit: str = Field("", description='Write a label in quotes, such as "h".')
    stress: dict[str, Any] = Field({}, description="Add a table [stress.NAME] for each stress.")
    factor: dict[str, Any] = Field({}, description='Add a table such as [factor.supplier], with labels = ["A", "B"].')
    model: dict[str, Any] = Field(description="Add a table [model] with the planning values.")
    target: Target = Field(description="Add a table [target] that says what the test is to estimate.")
    test: dict[str, Any] = Field({})
    lab: dict[str, Any] | None = Field(None, description="Write a table [lab] with chambers and slots.")
    cost: Cost = Field(default_factory=Cost)
    goal: Goal = Field(default_factory=Goal)
    data: DataSpec = Field(default_factory=DataSpec)
    uncertainty: dict[str, Uncertain] = Field(
        {}, description='Write, for example, "model.sigma" = { min = 0.5, max = 0.8 }.'
    )
    prior: dict[str, PriorTable] = Field({}, description='Write, for example, "model.sigma" = { sd = 0.1 }.')


class Setup:
    def __init__(self, tables: Mapping[str, Any], earlier: Earlier | None = None) -> None:
        self.tables = plain(tables)
        self.earlier = earlier
        check_format(self.tables)
        if isinstance(self.tables, dict) and "lab" in self.tables:
            self.tables["lab"] = dates_as_text(self.tables["lab"])
        document = _Document.read(self.tables)
        self.title = document.title
        self.time_unit = document.time_unit
        self.target = document.target
        self.cost = document.cost
        self.goal = document.goal
        self.data = document.data
        self.uncertainty = document.uncertainty
        table = TestTable.read(document.test, "test")
        self.extends = table.extend
        self.adds_units = not (table.extend and table.units == 0)
        """Whether the units of an earlier test may be kept on, and whether there are any others."""
        table = table if self.adds_units else table.model_copy(update={"units": None})
        self.region, self.stresses = read_region(table.conditions, table.forbidden, read_stresses(document.stress))
        self.factor = read_factor(document.factor, self.stresses)
        self.label_column = self.factor.name if self.factor else None
        """The column of the data that holds each unit's label."""
        self.lab = Lab.read(document.lab, self.time_unit, self.stresses, self.factor)
        gauge = Gauge(table.resolution or 0.0, reads_start=table.kind != "destructive")
        model = read_model(document.model, self.stresses, gauge, self.factor)
        self.model = read_prior(model, document.prior, document.model)
        self.model.target_labels = self.target.labels_in(self.factor)
        if self.target.profile:
            self.model.use = read_profile(self.target.profile, self.stresses)
        kind = table.kind or ("destructive" if self.model.destructive else "constant")
        self.model.gauge = Gauge(gauge.resolution, reads_start=kind != "destructive")
        self.lists_by_level = {
            "cost.measurement": self.cost.measurement,
            "cost.chamber": self.cost.chamber,
            MinFailures.key: table.min_failures,
        }
        """The keys that hold one number, or one for each level."""
        self.test = Test.of(table, kind, self.stresses, self._fewest_levels(table, kind))
        self.calendar = self.lab.calendar if self.lab else None
        self.skipped: list[float] = []
        """The times that would have been read if the lab were working then."""
        if self.calendar:
            self.test, self.skipped = in_working_time(self.test, self.calendar, table.max_duration or math.inf)
        self.constraints = Constraints.read(table, self.goal, self.model, self.region, self.lab, self.test)
        self._check()
        labels = [self.factor.labels[place] for place in self.model.target_labels] if self.factor else []
        self.target_name = self.name_of_target(self.factor, labels)
        """Such as "B10 life", with the labels that it is about."""

    def name_of_target(self, factor: Factor | None, labels: Sequence[str]) -> str:
        name = self.target.name(self.time_unit)
        if factor is None or self.target.kind == "parameters":
            return name
        return factors.target_of_labels(name, factor.name, labels)

    @property
    def target_unit(self) -> str:
        """A reliability and a ratio have none."""
        return "" if self.target.kind == "reliability" or self.target.ratio else self.time_unit

    @property
    def counts_failures(self) -> bool:
        """Whether the goal is a pass-or-fail test, which is planned exactly and estimates nothing."""
        goal = self.goal.demonstrate
        return goal is not None and (goal.failures is not None or self.model.estimates_only_scale)

    @property
    def counting_model(self) -> Model:
        """The model as a pass-or-fail test takes it, with all but its intercept known."""
        return with_only_scale(self.model)

    @property
    def lowest_level_table(self) -> dict[str, Any]:
        """The first of test.levels as it was written; empty where those are only counted."""
        levels = self.tables.get("test", {}).get("levels")
        return levels[0] if isinstance(levels, list) else {}

    def check_requirement(self) -> None:
        """Refuse a `demonstrate` goal that this model gives no meaning."""
        if goal := self.goal.demonstrate:
            model = self.model
            goal.check_model(
                observes_failures=model.observes_failures,
                constant_hazard=model.constant_hazard,
                time_unit=self.time_unit,
            )

    def check_plannable(self) -> None:
        """Refuse a `demonstrate` goal by which `fit` can judge data, but which sets no precision to plan for."""
        self.check_requirement()
        goal = self.goal.demonstrate
        if goal is None or self.counts_failures or (goal.least and goal.probability):
            return
        refuse(
            "goal.demonstrate",
            goal.model_dump(exclude_none=True),
            say.goal_sets_no_precision(goal.least is None, self.model.observes_failures),
        )

    def refuse_pass_or_fail(self, study: str, remedy: str) -> None:
        """For a study of the variance, which a pass-or-fail test does not have."""
        if self.counts_failures:
            raise InputError(say.pass_or_fail_has_no(study, remedy))

    def model_of(self, table: dict[str, Any]) -> Model:
        """The model of another table [model], with this scenario's stresses, gauge, use and prior."""
        return variant(self.model, table)

    @property
    def held_prior(self) -> Changes:
        """The change that keeps [prior] where it is while the planning values move."""
        prior = self.model.prior
        return {"prior": prior.written()} if prior and prior.tables else {}

    def information_in_hand(self, model: Model, kept: tuple[Group, ...] = ()) -> Floats | None:
        """M₀, packed: the prior's, and an earlier test's with what its `kept` groups will add."""
        parts = []
        if model.prior:
            parts.append(model.prior.information(model))
        if self.earlier:
            parts.append(self.earlier.information(model, kept))
        return np.sum(parts, axis=0) if parts else None

    def changed(self, **attributes: Any) -> "Setup":
        """A copy with other attributes and the same tables, for a fit's own use."""
        other = object.__new__(Setup)
        vars(other).update(vars(self) | attributes)
        return other

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(self.tables))

    def get(self, key: str) -> Any:
        return plain(get_key(self.tables, key))

    def replace(self, changes: Mapping[str, Any]) -> "Setup":
        tables = self.to_dict()
        for key, value in changes.items():
            set_key(tables, key, plain(value))
        return read_as_meant(tables, lambda respelt: Setup(respelt, self.earlier))

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Setup, (self.tables, self.earlier)

    def invert(
        self, plan: Plan, model: Model | None = None, stands_for_all: bool = False, batches: Sequence[Batch] = ()
    ) -> Inverse:
        """The covariance after a plan, with what is in hand. `batches` spares working out the plan's own again.

        With `stands_for_all`, a plan that cannot estimate the model is refused in the name of all that are on offer.
        """
        model = model or self.model
        in_hand = self.information_in_hand(model, plan.kept_groups)
        return invert(model, batches or plan.batches(self.stresses), stands_for_all, in_hand)

    def whole_test(self, plan: Plan) -> Plan:
        """The plan with any earlier test, as one."""
        return self.earlier.joined(plan) if self.earlier else plan

    def histories(self, plan: Plan) -> Plan:
        """The plan with each group from the start of its own units."""
        return Plan(groups=tuple(map(self.earlier.history, plan.groups))) if self.earlier else plan

    def levels_of(self, plan: Plan) -> list[int]:
        """The level of each step of a plan. Each is a level of its own, but that pulls at one condition share one."""
        steps = [step for _, step in plan.levels()]
        if not self.test.has_pulls or len(steps) > len(plan.groups):
            return list(range(len(steps)))
        conditions = [tuple(sorted(step.stress.items())) for step in steps]
        aged = dict.fromkeys(condition for condition, step in zip(conditions, steps, strict=True) if step.duration)
        numbers = {condition: level for level, condition in enumerate(aged)}
        return [numbers.get(condition, 0) for condition in conditions]

    def _fewest_levels(self, table: TestTable, kind: str) -> int:
        """The default of test.levels."""
        if self.counts_failures:
            return max(map(len, self.lists_by_level.values())) if table.rule != "factorial" else 1
        terms = [each.term for each in self.model.written_parameters if each.term and not each.known]
        if table.rule == "factorial" and self.stresses:
            return 1 + max((term.count(stress) for term in terms for stress in term), default=1)
        fewest = self.model.fewest_levels(read_once=kind == "destructive" and table.times is None)
        two_are_meant = terms or kind == "step" or 2 in map(len, self.lists_by_level.values())
        fewest = max(fewest, 2 if two_are_meant else 1)
        if not (self.lab and self.lab.chambers) or self.lab.per_unit or kind == "step":
            return fewest
        # With information in hand, fewer chambers can be enough.
        if self.earlier or (self.model.prior and self.model.most_terms <= self.lab.chambers):
            return min(fewest, self.lab.chambers)
        return fewest

    def _check(self) -> None:
        self.target.check()
        self.goal.check(self.target)
        self.model.check(self.test, self.target)
        for key, values in self.lists_by_level.items():
            by_level(values, self.test.level_count, key)
        if self.test.rule == "near_optimal" and (self.goal.least_cost or self.goal.robust):
            refuse("test.rule", "near_optimal", say.near_optimal_needs_least_variance())
        self._check_middle_level()
        if self.factor:
            self._check_labels(self.factor)
        if self.extends and self.test.kind == "destructive":
            refuse("test.extend", True, say.destructive_cannot_extend())
        if self.goal.robust and not self.uncertainty:
            refuse("goal.robust", self.goal.robust, say.robust_needs_uncertainty())
        for key, uncertain in self.uncertainty.items():
            if not key.startswith(("model.", "target.", "test.resolution")):
                refuse("uncertainty", key, say.cannot_be_uncertain())
            planned = get_key(self.tables, key)
            if type(planned) not in (int, float):
                refuse(key, planned, say.uncertain_not_a_number())
            uncertain.check(f'uncertainty."{key}"', planned, self.uncertainty)

    def _check_labels(self, factor: Factor) -> None:
        if self.counts_failures:
            refuse(
                "goal.demonstrate.failures", self.get("goal.demonstrate.failures"), factors.pass_or_fail_with_labels()
            )
        for total in self.test.units.listed:
            factor.check_units(int(total), "test.units")
        in_sets(self.test.units, len(factor.labels))
        for index, level in enumerate(self.test.levels):
            factor.check_units(level.units or 0, f"test.levels.{index}.units")

    def _check_middle_level(self) -> None:
        test = self.test
        if test.rule not in HALFWAY_RULES or test.levels[1].stress or self.counts_failures:
            return
        slopes = [quantity for quantity, term in self.model.free_terms if len(term) == 1]
        if len(slopes) > len(set(slopes)):
            refuse("test.rule", test.rule, say.levels_on_one_line())

    def check_plan(self, given: PlanLike) -> Plan:
        """The plan in `given`, checked against the stresses and the model."""
        plan = Plan.of(given)
        names = [stress.name for stress in self.stresses]
        for group_index, group in enumerate(plan.groups):
            for step_index, step in enumerate(group.steps):
                key = f"plan.groups.{group_index}.steps.{step_index}.stress"
                for name in step.stress:
                    if name not in names:
                        refuse(key, name, say.no_such_stress_in_plan(name, names))
                for stress in self.stresses:
                    if stress.name not in step.stress:
                        raise InputError(say.plan_stress_missing(key, stress.name).about(f"{key}.{stress.name}"))
                    stress.check(step.stress[stress.name], f"{key}.{stress.name}")
            self.model.check_group(group, f"plan.groups.{group_index}")
            if self.factor and group.age is None:
                self.factor.check_units(group.units, f"plan.groups.{group_index}.units")
        if not (self.earlier or plan.groups):
            refuse("plan.groups", [], say.plan_is_empty())
        if not self.earlier and plan.kept_groups:
            raise InputError(say.kept_units_need_after())
        conditions = [str(self.earlier.running_for(group)) for group in plan.kept_groups] if self.earlier else []
        if len(set(conditions)) < len(conditions):
            raise InputError(say.kept_twice())
        return Plan(groups=plan.new_groups + plan.kept_groups) if conditions else plan
