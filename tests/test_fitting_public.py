"""Fits of public data sets, against the values that others have published for them."""

import numpy as np
import pandas as pd
import pytest
from support import PUBLIC_DATA, bundled, needs_public_data

import adt_design as adt

pytestmark = needs_public_data


def heat(use, harshest):
    return {"temperature": {"law": "arrhenius", "unit": "C", "use": use, "max": harshest}}


def scenario(stress, model, time_unit="h", **test):
    target = {"kind": "quantile", "p": 0.1}
    return adt.Scenario({"time_unit": time_unit, "stress": stress, "model": model, "target": target, "test": test})


def terms(*names):
    return dict.fromkeys(("intercept", *names), 0.0)


def life(kind, stress):
    return scenario(stress, {"kind": kind, "location": terms(*stress), "sigma": 1.0})


def wiener(stress, threshold, time_unit="h", **extras):
    model = {"kind": "wiener", "threshold": threshold, "log_drift": terms(*stress), "sigma": 1.0, "time_power": 1.0}
    return scenario(stress, model | extras, time_unit)


def power(name, unit, use, harshest):
    return {name: {"law": "power", "unit": unit, "use": use, "max": harshest}}


SUITABLE = {
    "gaas_laser": scenario(heat(80, 120), {"kind": "gamma", "threshold": 10, "log_shape": 0.0, "log_scale": 0.0}),
    "carbon_film_resistor": wiener(heat(50, 173), 5, drift_cv=0.1),
    "connector_stress_relaxation": bundled("connector_inverse_gaussian"),
    "led_luminosity": wiener(heat(20, 105), 0.5, measurement_sd=1.0),
    "metal_wear": wiener(power("load", "g", 5, 100), 50, "cycles"),
    "adhesive_bond_b": bundled("adhesive_destructive"),
    "resistor_two_stress": bundled("resistor_two_stress"),
    "device_a": life("lognormal", heat(10, 80)),
    "class_b_insulation": life("lognormal", heat(130, 220)),
    "ic_device_interval": life("lognormal", heat(100, 300)),
    "glass_capacitor": life("weibull", heat(150, 180) | power("voltage", "V", 100, 350)),
    "mylar_polyurethane": life("lognormal", power("field", "kV/mm", 50, 361.4)),
}


def fit(name, **options):
    return adt.fit(SUITABLE[name], PUBLIC_DATA / "tidy" / f"{name}.csv", **options)


def estimates(result):
    return [entry["estimate"] for entry in result.parameters.values()]


@pytest.mark.parametrize("name", SUITABLE)
def test_every_data_set_fits_and_gives_planning_values(name):
    result = fit(name)
    assert result.converged
    assert result.interval[0] < result.estimate < result.interval[1]
    assert all(row["aic"] is not None for row in result.models)
    assert result.scenario.get("uncertainty")


def test_device_a_agrees_with_smrd():
    result = fit("device_a")
    assert result.acceleration["temperature"]["estimate"] == pytest.approx(0.62786, abs=5e-5)
    assert result.parameters["sigma"]["estimate"] == pytest.approx(0.97782, abs=1e-5)
    assert result.log_likelihood == pytest.approx(-321.703, abs=1e-3)
    assert (result.estimate, result.variance**0.5) == pytest.approx((60_536, 26_602), rel=1e-4)


def test_device_a_has_its_likelihood_interval_and_one_sided_bound():
    assert fit("device_a", compare=False).likelihood_interval == pytest.approx((27_854, 165_721), abs=1)
    assert fit("device_a", compare=False, confidence=0.9).lower_bound == pytest.approx(35_878, abs=1)


def test_the_mylar_plot_shows_the_law_without_the_harshest_level():
    lines = {line.get_label(): line for line in adt.plot_acceleration(fit("mylar_polyurethane")).axes[0].lines}
    milder = pd.read_csv(PUBLIC_DATA / "tidy" / "mylar_polyurethane.csv").query("field_kV_per_mm < 300")
    time = next(name for name in milder if name.startswith(("time", "min")))
    slope = np.polyfit(np.log(milder.field_kV_per_mm), np.log(milder[time]), 1)[0]
    drawn = np.polyfit(*np.log(lines["median, fitted without\n361.4 kV/mm"].get_data()), 1)[0]
    assert drawn == pytest.approx(slope, rel=1e-5)


def test_connector():
    assert estimates(fit("connector_stress_relaxation")) == pytest.approx([-1.897, 1.738, 0.6365, 0.449], abs=6e-4)


def test_the_harshest_mylar_level_breaks_the_power_law():
    assert "lack_of_fit" in dict(fit("mylar_polyurethane").warnings)
    milder = pd.read_csv(PUBLIC_DATA / "tidy" / "mylar_polyurethane.csv").query("field_kV_per_mm < 300")
    assert "lack_of_fit" not in dict(adt.fit(SUITABLE["mylar_polyurethane"], milder).warnings)


def test_yangs_simulated_displays():
    paper = PUBLIC_DATA.parent / "papers" / "yang_2004_life_and_wiener_plans.txt"
    if not paper.is_file():
        pytest.skip("the thesis is not beside the data")
    table = paper.read_text("utf-8").split("Figure 4.3 Realizations of the simulated CSADT plan")[-1].split("4.5.2")[0]
    lines = [line.replace(",", "").split() for line in table.splitlines() if line[:1].isdigit()]
    rows = [
        (f"{len(line)}-{unit}", float(line[0]), float(value), 0.3 if len(line) == 16 else 1.0)
        for line in lines
        if "." in line[1]
        for unit, value in enumerate(line[1:])
    ]
    result = adt.fit(bundled("display_wiener"), pd.DataFrame(rows, columns=["unit", "time", "value", "x"]))
    assert estimates(result) == pytest.approx([1.157e-5, 7.635e-5, 1.036e-3], rel=5e-4)
