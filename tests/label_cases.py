"""Scenarios with a factor, made from those without."""

from model_cases import scenario_for

import adt_design as adt

LABELS = ["A", "B", "C"]


def rate_name(model):
    return next(key for key in ("location", "log_shape", "log_drift", "drift") if key in model)


def with_labels(tables, labels=LABELS[:2], own_slopes=False, **target):
    """B lasts 1.3 times as long as A, and any others as long."""
    model = dict(tables["model"])
    name = rate_name(model)
    model[name] = model[name] | {"lot": {labels[1]: {"life_ratio": 1.3}}} | ({"heat*lot": {}} if own_slopes else {})
    return {**tables, "factor": {"lot": {"labels": labels}}, "model": model, "target": tables["target"] | target}


def labelled(name, kind, **options):
    return adt.Scenario(with_labels(scenario_for(name, kind), **options))
