"""The best LED test for each of several budgets, and what 20% more would buy.

Run: python plans_for_budgets.py
"""

from pathlib import Path

import adt_design as adt

scenario = adt.Scenario.load(Path(__file__).with_name("led_gamma.toml"))

for budget in (1000, 2000, 3000, 4000):
    result = adt.optimize(scenario.replace({"goal.budget": budget}))
    levels = " and ".join(f"{level.units} units at {level.stress['current']:g} mA" for level in result.levels)
    print(f"Budget {budget}: {levels} for {result.plan.duration:g} h; standard error {result.cv:.1%}")

front = adt.pareto(scenario, max_points=8)
print("\nPlans on the front of cost against variance:")
print(front.to_frame()[["cost", "variance", "cv", "units", "duration"]].to_string(index=False))

more = front.what_more_buys(0.2)
print(f"\n{more.larger_budget:g} in place of {more.budget:g} cuts the standard error by {more.gain:.1%}.")
