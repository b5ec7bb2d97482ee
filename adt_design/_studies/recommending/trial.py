"""What a plan delivers in simulation, at the planning values and under the surprises.

A plan is *fragile* if it gives no estimate in over 1% of the runs at the planning values, or in over 10% under a
surprise. Its *widening* is the standard deviation of ln estimate over the promised cv. It is *sound* if it is not
fragile, its widening is within 15% of 1, and it meets any goal as often as is asked.

A share p of n runs has the standard error √(p (1 − p) / n), and a standard deviation has the relative error √((kurtosis
− 1) / 4n). A figure that lies within a few such errors of its limit gets more runs.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._fitting.simulated_test import MOST_ROWS, count_observations
from ..._inputs.plan import Plan
from ..._kernels.jit import Floats
from ..._planning.evaluation import evaluate_plan
from ..._planning.surprises import Surprise
from ..._planning.warnings import MOST_WIDENING
from ..._scenario import Scenario
from ..._setup import Setup
from ..simulate import simulate

MOST_NO_ESTIMATE = 0.01
MOST_NO_ESTIMATE_IF_WRONG = 0.1
_SURPRISES_TRIED = 4
_ROWS_IN_ALL = 1_000_000
"""Of one simulation, but for the fewest runs that tell anything."""


@dataclass(frozen=True)
class Trial:
    runs: int
    """0 for a plan that is too large to simulate, or too small to fit."""
    no_estimate: float = 0.0
    no_estimate_if_wrong: float = 0.0
    surprise: str = ""
    """The worst one."""
    runs_if_wrong: int = 0
    spread: float | None = None
    """The standard deviation of ln estimate."""
    widening: float | None = None
    """That spread over the promised one."""
    kurtosis: float = 3.0
    """Of ln estimate."""
    probability: float | None = None
    """The share of the runs that meet the goal, where a failed fit is a miss."""
    asked: float | None = None
    falls_short: float | None = None
    """The share of the runs in which the product itself does not meet a requirement."""

    @property
    def fragile(self) -> bool:
        # A share that may well lie past its limit is not taken as within it.
        wrong = self.no_estimate_if_wrong + 1.5 * _error(self.no_estimate_if_wrong, self.runs_if_wrong)
        return self.no_estimate > MOST_NO_ESTIMATE or wrong > MOST_NO_ESTIMATE_IF_WRONG

    @property
    def widening_error(self) -> float:
        """A sample understates heavy tails, so the kurtosis beyond the normal's counts several times."""
        return math.sqrt((2 + 4 * max(self.kurtosis - 3, 0)) / (4 * max(self.runs, 1)))

    @property
    def keeps_its_promise(self) -> bool:
        if self.widening is None:
            return True
        least = self.widening - 1 / math.sqrt(2 * self.runs)
        most = self.widening + self.widening_error
        return least >= 2 - MOST_WIDENING and most <= MOST_WIDENING

    @property
    def meets_the_goal(self) -> bool:
        return self.probability is None or self.asked is None or self.probability >= self.asked

    @property
    def is_close(self) -> bool:
        """Whether more runs might well change a verdict at the planning values."""
        if self.no_estimate and _is_close(self.no_estimate, MOST_NO_ESTIMATE, self.runs):
            return True
        if self.no_estimate > MOST_NO_ESTIMATE:
            return False
        if self.probability is not None and self.asked and _is_close(self.probability, self.asked, self.runs):
            return True
        # Heavy tails make a spread less certain than the normal 1 / √(2 · runs).
        if self.widening is None:
            return False
        distance_to_limit = abs(abs(self.widening - 1) - (MOST_WIDENING - 1))
        return distance_to_limit < 2 / math.sqrt(self.runs)

    @property
    def sound(self) -> bool:
        return not self.fragile and self.keeps_its_promise and self.meets_the_goal


def _error(share: float, runs: int) -> float:
    return math.sqrt(share * (1 - share) / max(runs, 1))


def _kurtosis(logs: Floats) -> float:
    return float(((logs - logs.mean()) ** 4).mean() / max(logs.var() ** 2, 1e-300))


def _is_close(share: float, limit: float, runs: int) -> bool:
    return abs(share - limit) < 2.5 * _error(limit, runs)


class Simulator:
    """Simulates plans under the gauge of `gauged`, and holds them to what they promise under `setup`."""

    def __init__(self, setup: Setup, gauged: Setup, surprises: list[Surprise]) -> None:
        self.setup = setup
        self.surprises = surprises
        self.scenario = Scenario(gauged)

    def try_out(self, plan: Plan, chances: Floats, seed: int, runs: int, most: int) -> Trial:
        """So many runs, or up to `most` where a figure is too near its limit to tell.

        `chances` are the closed ones, which say which surprises deserve the most runs.
        """
        model = self.setup.model
        rows = count_observations(model, self.setup.whole_test(plan))
        if rows > MOST_ROWS // 20:
            return Trial(0)
        affordable = _ROWS_IN_ALL / (rows * model.fit_effort)
        if_close = int(min(max(6 * affordable, 200), most))
        most = int(min(max(affordable, 200), most))
        trial = self._as_planned(plan, seed, min(runs, most))
        if trial.runs < if_close and trial.is_close:
            trial = self._as_planned(plan, seed, if_close)
        for index in np.argsort(-chances[1:], kind="stable")[:_SURPRISES_TRIED]:
            surprise = self.surprises[index]
            in_doubt = chances[1 + index] > 1e-3 or trial.no_estimate > 0
            for count in (min(runs // 2 if in_doubt else runs // 10, most), most):
                share = simulate(self.scenario, plan, count, seed, truth={"model": surprise.table}).failed_fits / count
                if count == most or not (share and _is_close(share, MOST_NO_ESTIMATE_IF_WRONG, count)):
                    break
            if not trial.surprise or share > trial.no_estimate_if_wrong:
                trial = replace(trial, no_estimate_if_wrong=share, surprise=surprise.clause, runs_if_wrong=count)
        return trial

    def _as_planned(self, plan: Plan, seed: int, runs: int) -> Trial:
        simulation = simulate(self.scenario, plan, runs, seed)
        promised = evaluate_plan(self.setup, plan).cv
        # With data in hand the runs have many truths, and the promise is that at one of them.
        has_spread = promised and simulation.cv and simulation.sd_log and not simulation._test.keeps_data
        aim = self.setup.goal.precision or self.setup.goal.demonstrate
        return Trial(
            runs,
            simulation.failed_fits / runs,
            spread=simulation.sd_log,
            widening=simulation._widening * (simulation.cv or 0.0) / (promised or 1.0) if has_spread else None,
            kurtosis=_kurtosis(simulation._log_errors) if has_spread else 3.0,
            probability=simulation._simulated.goal_share,
            asked=aim.probability if aim else None,
            falls_short=simulation._simulated.falls_short,
        )
