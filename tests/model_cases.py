"""Every variant of every model as a plain scenario, and a plan of each kind of test for it."""

from support import plan_of

HEAT = {"heat": {"law": "linear", "use": 0, "max": 1}}
LOAD = {"load": {"law": "power", "unit": "N", "use": 1, "max": 4}}

_GAMMA = {"kind": "gamma", "threshold": 20, "log_shape": {"intercept": -3.0, "heat": 2.0}, "log_scale": -0.7}
_WIENER = {"kind": "wiener", "threshold": 20, "sigma": 0.15}
_LINEAR = {**_WIENER, "drift": {"intercept": 0.05, "heat": 0.1}}
_LOG = {**_WIENER, "log_drift": {"intercept": -3.5, "heat": 1.8}}
_INVERSE = {"kind": "inverse_gaussian", "threshold": 20, "log_drift": {"intercept": -3.0, "heat": 1.5}, "lambda": 0.02}
_PATH = {"kind": "path", "initial": 50, "threshold": 25}
_LOG_PATH = {**_PATH, "transform": "log", "log_drift": {"intercept": -4.5, "heat": 2.0}, "sigma": 0.1}
_LOCATION = {"intercept": 5.6, "heat": -2.2}


def _case(model, resolution=None, stress=HEAT):
    test = {"kind": "destructive"} if model["kind"] == "path" and "drift_cv" not in model else {}
    if resolution:
        test["resolution"] = resolution
    return {"stress": stress, "model": model, "target": {"kind": "quantile", "p": 0.1}, "test": test}


PROCESSES = {
    "gamma": _case(_GAMMA),
    "gamma_time_power": _case({**_GAMMA, "log_shape": {"intercept": -2.0, "heat": 2.0}, "time_power": 0.7}),
    "gamma_two_stresses": _case(
        {
            **_GAMMA,
            "log_shape": {"intercept": -3.0, "heat": 1.2, "load": 0.8},
            "log_scale": {"intercept": -0.7, "heat": 0.4},
        },
        stress=HEAT | LOAD,
    ),
    "gamma_resolution": _case(_GAMMA, resolution=0.01),
    "wiener": _case(_LINEAR),
    "wiener_log_drift": _case({**_LOG, "time_power": 1.1}),
    "wiener_drift_cv": _case({**_LOG, "drift_cv": 0.2}),
    "wiener_measurement_sd": _case({**_LINEAR, "measurement_sd": 0.6}),
    "wiener_resolution": _case(_LINEAR, resolution=0.5),
    "wiener_everything": _case({**_LOG, "time_power": 1.1, "drift_cv": 0.2, "measurement_sd": 0.6}, resolution=0.2),
    "inverse_gaussian": _case({**_INVERSE, "time_power": 0.9}),
    "inverse_gaussian_resolution": _case(_INVERSE, resolution=0.05),
    "inverse_gaussian_random_drift": _case({**_INVERSE, "inverse_drift_sd": 2.0}),
    "wiener_time": _case({**_LINEAR, "accelerates": "time"}),
    "wiener_time_everything": _case({**_LOG, "accelerates": "time", "drift_cv": 0.2, "measurement_sd": 0.6}),
    "inverse_gaussian_time": _case({**_INVERSE, "accelerates": "time", "lambda": 0.005, "time_power": 0.9}),
    "inverse_gaussian_time_random_drift": _case(
        {**_INVERSE, "accelerates": "time", "lambda": 0.005, "inverse_drift_sd": 4.0}
    ),
}
PATHS = {
    "path": _case({**_PATH, "threshold": 75, "log_drift": {"intercept": -3.0, "heat": 2.0}, "sigma": 2}),
    "path_log": _case({**_LOG_PATH, "time_power": 0.6}),
    "path_resolution": _case({**_LOG_PATH, "time_power": 0.6}, resolution=2),
    "path_plateau": _case({**_LOG_PATH, "log_drift": {"intercept": -4.8, "heat": 2.0}, "sigma": 0.05, "plateau": 1.1}),
}
_OWN_PATHS = {**_PATH, "threshold": 75, "log_drift": {"intercept": -3.0, "heat": 2.0}, "sigma": 0.5, "drift_cv": 0.2}
MIXED = {
    "mixed": _case({**_OWN_PATHS, "initial_sd": 1.5, "correlation": 0.4}),
    "mixed_rate_only": _case({**_OWN_PATHS, "time_power": 0.9}),
    "mixed_everything": _case(
        {
            **_LOG_PATH,
            "log_drift": {"intercept": -4.2, "heat": 2.0},
            "sigma": 0.01,
            "initial_sd": 0.04,
            "drift_cv": 0.15,
            "correlation": -0.3,
            "plateau": 1.2,
            "time_power": 0.8,
        },
        resolution=0.1,
    ),
}
LIVES = {
    "weibull": _case({"kind": "weibull", "location": _LOCATION, "sigma": 0.6}),
    "lognormal": _case({"kind": "lognormal", "location": _LOCATION, "sigma": 0.8}),
    "exponential": _case({"kind": "exponential", "location": _LOCATION}),
}
CASES = PROCESSES | PATHS | MIXED | LIVES

# (case, kind of test, whether a life test is inspected and not watched)
TESTS = [
    *((name, kind, False) for name in PROCESSES for kind in ("constant", "step", "destructive")),
    *((name, "destructive", False) for name in PATHS),
    *((name, kind, False) for name in MIXED for kind in ("constant", "step")),
    ("mixed_rate_only", "destructive", False),
    *((name, kind, inspected) for name in LIVES for kind in ("constant", "step") for inspected in (False, True)),
    *((name, "destructive", True) for name in LIVES),
]


def scenario_for(name, kind):
    return {**CASES[name], "test": {**CASES[name]["test"], "kind": kind}}


def plan_for(name, kind, inspected=False, units=1):
    """A plan that can estimate the case's model, with `units` in each group."""
    readings = 0 if name in LIVES and not inspected else 4
    if kind == "constant":
        groups = [[(0.3, 80, readings)], [(0.6, 60, readings)], [(1.0, 40, readings)]]
    elif kind == "step":
        groups = [[(0.3, 50, readings), (0.6, 30, readings), (1.0, 20, readings)]]
    else:
        groups = [[(heat, time, 1)] for heat, time in ((0.3, 10), (0.3, 100), (0.6, 50), (1.0, 10), (1.0, 60))]
    plan = plan_of("heat", *((units, *steps) for steps in groups))
    if "load" in CASES[name]["stress"]:
        for index, step in enumerate(step for group in plan["groups"] for step in group["steps"]):
            step["stress"]["load"] = (1, 4, 2)[index % 3]
    return plan
