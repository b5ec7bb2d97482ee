"""Every published plan beside ours."""

from collections import defaultdict
from statistics import median

import adt_design as adt
from tests.published import display_plans, led_plans, resistor_plans


def published_beside_ours() -> list[dict]:
    """A row for each plan. The figure is the cost under a precision goal, and otherwise the variance."""
    rows = []
    for case in (*led_plans(), *display_plans(), *resistor_plans()):
        published, ours = adt.evaluate(case.scenario, case.plan), adt.optimize(case.scenario)
        row = case.row
        if ours.probability is None:
            measure, meets = "variance", published.cost <= row["budget"]
            best = row.get("best_known_variance", row["variance"])
            agrees = abs(published.variance / row["variance"] - 1) < 1e-6 and ours.variance <= best * (1 + 1e-5)
        else:
            measure, meets = "cost", published.probability >= 0.9
            agrees = (
                abs(published.probability - row["probability"]) < 1e-6 and abs(ours.cost - row["best_cost"]) < 0.051
            )
            agrees = agrees and ours.probability >= 0.9
        figures = {"published": getattr(published, measure), "ours": getattr(ours, measure), "gap": ours.gap}
        rows.append(
            {"source": case.source, "case": case.label, "meets": meets, "measure": measure, **figures, "agrees": agrees}
        )
    return rows


def summary(rows: list[dict]) -> list[dict]:
    by_source = defaultdict(list)
    for row in rows:
        by_source[row["source"]].append(row)
    summaries = []
    for source, plans in by_source.items():
        sound = [row["ours"] / row["published"] for row in plans if row["meets"]]
        summaries.append(
            {
                "source": source,
                "plans": len(plans),
                "meet their requirement": len(sound),
                "of those, ours is better": sum(ratio < 1 - 1e-9 for ratio in sound),
                "median ours / published": median(sound) if sound else None,
                "ours proven": sum(row["gap"] == 0 for row in plans),
                "agree with reference": sum(row["agrees"] for row in plans),
            }
        )
    return summaries
