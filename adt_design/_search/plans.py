"""Which kind of schedule a scenario's plans have."""

from .._setup import Setup
from .even.space import EvenPlans
from .pulls.space import PullPlans
from .space import PlanSpace
from .timetables.space import TimetablePlans


def plan_space(setup: Setup, budget: float, coarse: bool = False) -> PlanSpace:
    """A `coarse` space takes only some values from long ranges of intervals, readings and durations."""
    test = setup.test
    if test.has_pulls:
        return PullPlans(setup, budget)
    if test.schedule.times or any(level.schedule for level in test.levels) or (setup.calendar and test.kind == "step"):
        return TimetablePlans(setup, budget, coarse)
    return EvenPlans(setup, budget, coarse)
