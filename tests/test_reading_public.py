"""Public data sets as their owners saved them, against tidy copies that pandas reads."""

import numpy as np
import pandas as pd
import pytest
from support import PUBLIC_DATA, bundled, needs_public_data, read_data

pytestmark = needs_public_data

PATHS = bundled("connector_inverse_gaussian")
DESTRUCTIVE = bundled("adhesive_destructive")
LIFE = bundled("adhesive_life", {"time_unit": "h"})


def power(unit):
    return {"law": "power", "unit": unit, "use": 5, "max": 400}


WEAR = PATHS.replace(
    {"time_unit": "cycles", "stress": {"load": power("g")}, "model.log_drift": {"intercept": 0, "load": 1}, "test": {}}
)
MYLAR = LIFE.replace({"time_unit": "min", "stress": {"field": power("kV/mm")}})
GLASS = LIFE.replace(
    {
        "stress.voltage": power("V"),
        "model.failure_probability": None,
        "model.location": {"intercept": 9, "temperature": -1, "voltage": -1},
    }
)
SCENARIOS = {
    **dict.fromkeys(["carbon_film_resistor", "connector_stress_relaxation", "gaas_laser", "led_luminosity"], PATHS),
    **dict.fromkeys(["class_b_insulation", "device_a", "ic_device_interval"], LIFE),
    "adhesive_bond_b": DESTRUCTIVE,
    "glass_capacitor": GLASS,
    "metal_wear": WEAR,
    "mylar_polyurethane": MYLAR,
    "resistor_two_stress": bundled("resistor_two_stress"),
}
PLAIN_NAMES = {
    "temp_C": "temperature",
    "voltage_V": "voltage",
    "load_g": "load",
    "field_kV_per_mm": "field",
    "right_censored": "censored",
}


def tidy(name):
    frame = pd.read_csv(PUBLIC_DATA / "tidy" / f"{name}.csv").rename(columns=PLAIN_NAMES)
    if "value" in frame:
        return frame.dropna(subset="value")
    if "time" in frame:
        frame["time_low"] = frame["time_high"] = frame.pop("time")
    return frame.assign(time_high=frame["time_high"].where(frame.pop("failed") == 1, np.inf))


def assert_same(frame, expected):
    """The same rows in the same units, whatever the order and the labels."""
    names = [name for name in expected if name != "unit"]

    def units(table):
        groups = table.groupby("unit") if "unit" in expected else [(None, table)]
        return sorted(sorted(group[names].to_numpy(float).round(8).tolist()) for _, group in groups)

    assert units(frame) == units(expected)


@pytest.mark.parametrize("name", SCENARIOS)
def test_tidy_files_need_no_flag(name):
    assert_same(read_data(SCENARIOS[name], PUBLIC_DATA / "tidy" / f"{name}.csv").frame, tidy(name))


@pytest.mark.parametrize(
    ("file", "twin", "options"),
    [
        ("AdhesiveBondB.csv", "adhesive_bond_b", {}),
        ("DeviceA.csv", "device_a", {}),
        ("DeviceA.txt", "device_a", {}),
        ("GaAsLaser.csv", "gaas_laser", {"stresses": {"temperature": 80}}),
        ("MetalWear.csv", "metal_wear", {}),
        ("NewTechnology.csv", "ic_device_interval", {}),
        ("Resistor.csv", "carbon_film_resistor", {}),
        ("resistor_SMRD.txt", "carbon_film_resistor", {"units": {"time": "kh"}}),
        ("Stress.csv", "connector_stress_relaxation", {}),
    ],
)
def test_files_as_saved_match_their_twins(file, twin, options):
    assert_same(read_data(SCENARIOS[twin], PUBLIC_DATA / "as_saved" / file, **options).frame, tidy(twin))


def test_insulation_has_a_doubled_tab():
    path = PUBLIC_DATA / "as_saved" / "Insulation.txt"
    frame = read_data(DESTRUCTIVE, path).frame
    assert frame[["time", "temperature", "value"]].to_numpy().tolist() == np.loadtxt(path, skiprows=1)[:, :3].tolist()
    assert frame["unit"].is_unique


def test_led_has_a_column_for_each_time():
    path = PUBLIC_DATA / "as_saved" / "LED_ITR.txt"
    frame = read_data(bundled("led_gamma"), path, stresses={"current": 40}).frame
    expected = pd.read_csv(path, sep="\t").melt("Sample ID", var_name="time").rename(columns={"Sample ID": "unit"})
    assert_same(frame, expected)
