"""What the LED plan loses if its three planning values are each 10% off.

Run: python sensitivity_study.py [TABLE.csv]
"""

import math
import sys
from pathlib import Path

import adt_design as adt

scenario = adt.Scenario.load(Path(__file__).with_name("led_gamma.toml"))
log_scale = scenario.get("model.log_scale.intercept")

study = adt.sweep(
    scenario,
    {
        "model.log_shape.intercept": "+-10%",
        "model.log_shape.current": "+-10%",
        # Here it is the rate, 1 / scale, that is 10% off, and not its logarithm.
        "model.log_scale.intercept": [log_scale - math.log(factor) for factor in (0.9, 1.0, 1.1)],
    },
)

table = study.to_frame()
print("The five worst points. Ratio is the original plan's variance over the best plan's:")
print(table.nlargest(5, "ratio")[[*study.keys, "ratio", "units_change", "duration_change"]].to_string(index=False))
print("\nThe values that matter most:")
print(study.ranking()[["key", "ratio_low", "ratio_high"]].to_string(index=False))

if len(sys.argv) > 1:
    study.to_csv(sys.argv[1])
