"""A model that the package has never seen: one module, in plain NumPy, and one line of registration."""

import sys

import numpy as np
import pytest
from scipy import special
from support import bundled, plan_of, refused

import adt_design as adt
from adt_design import _models
from adt_design._models.base import Model
from adt_design._models.parameters import DegradationTable, Predictor, Quantity, Role, read_quantities


class Table(DegradationTable):
    log_rate: Predictor


class Defects(Model):
    """Defects arrive as a Poisson process, and a unit fails at the `threshold`-th."""

    def fill_information(self, histories, out):
        durations = histories.intervals.lengths(histories.values.shape[1])[0]
        counts = np.exp(histories.values[histories.stress, :, 0]) * durations[histories.schedule]
        jacobian = histories.jacobian[histories.stress, :, 0]
        out += np.einsum("ns,nsi,nsj->nij", counts, jacobian, jacobian)[:, *np.tril_indices(len(self.theta))]

    def cdf_and_sf(self, values, time):
        count = np.exp(values[..., 0]) * time
        return special.gammainc(self.threshold, count), special.gammaincc(self.threshold, count)

    def damage_rate(self, values):
        return np.exp(values[..., 0]) / self.threshold


def quantities(kind):
    return (Quantity("log_rate", Role.RATE, "rate of defects", logarithm=True),)


def build(table, stresses, gauge):
    checked = Table.read(table, "model")
    model = Defects(checked, read_quantities(quantities("defects"), checked), stresses, gauge)
    model.threshold = checked.threshold
    return model


@pytest.fixture
def scenario(monkeypatch):
    monkeypatch.setitem(sys.modules, "adt_design._models.defects", sys.modules[__name__])
    monkeypatch.setitem(_models._MODULES, "defects", "defects")
    model = {"kind": "defects", "threshold": 12, "log_rate": {"intercept": -7, "current": 5}}
    changes = {"model": model, "target": {"kind": "mean"}, "stress.current.step": 3, "test.interval": None}
    return bundled("led_gamma", {**changes, "test.duration": [50, 100, 200], "test.readings": 1})


def test_its_variance_is_the_closed_form(scenario):
    result = adt.evaluate(scenario, plan_of("current", (4, (20, 100, 1)), (2, (40, 100, 1))))
    assert result.estimate == pytest.approx(12 * np.exp(7))
    assert result.cv**2 == pytest.approx(4 / (400 * np.exp(-4.5)) + 1 / (200 * np.exp(-2)))


@pytest.mark.parametrize("kind", ["constant", "step", "destructive"])
@pytest.mark.parametrize("goal", [{"budget": 2000}, {"precision": {"factor": 2, "probability": 0.9}}])
def test_every_kind_of_test_goal_and_optimizer_serves_it(scenario, kind, goal):
    scenario = scenario.replace({"test.kind": kind, "goal": goal})
    exact, grid, genetic = (
        adt.optimize(scenario, each) for each in ("exact", "grid", adt.Genetic(40, 10, polish=True))
    )
    assert exact.gap == 0
    assert exact.plan == grid.plan
    aim = "variance" if "budget" in goal else "cost"
    assert getattr(genetic, aim) == pytest.approx(getattr(exact, aim), rel=0.05)


def test_what_it_lacks_is_refused_clearly(scenario):
    with refused("plans_only", key="model.kind"):
        adt.simulate(scenario, adt.optimize(scenario), runs=5)
