"""The rows of a sweep."""

import io
import json
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..._display import Tabular, short_repr, strict
from ..._earlier import Earlier
from ..._errors import InputError
from ..._files import PathLike, decode, read_bytes
from ..._inputs.plan import Plan
from ..._scenario import Scenario, setup_of
from ..._setup import Setup
from ..._wording import sweeps as say
from ..plan_columns import plan_columns
from .checkpoint import check_format, is_checkpoint, read_checkpoint
from .points import Points, planning_value
from .ranking import rank_inputs

if TYPE_CHECKING:
    import pandas as pd

_MOST_BYTES = 1_000_000_000
_FIGURES = ("variance", "cost", "base_variance", "ratio", "cv", "base_cv", "base_cost", "estimate", "gap")
_GOAL_FIGURES = ("probability", "base_probability", "robust_value", "allowed_failures", "base_confidence")


class Sweep(Tabular):
    """The best plan at each point, as `sweep` returns it.

    `len(sweep)` counts the rows. A column named `base_…` is about the original plan, kept unchanged at that point,
    and `ratio` is its variance over that of the best plan there.

    Attributes
    ----------
    base_plan : Plan or None
        The original plan. None if the scenario itself has none.
    """

    def __init__(self, header: dict[str, Any], lines: dict[int, str], earlier: Earlier | None = None) -> None:
        # Rows stay lines of JSON until they are asked for, which takes a fifth of the memory.
        self._header = header
        self._lines = lines
        self._earlier = earlier
        self._points = Points(header["vary"], header["one_at_a_time"])
        self.base_plan = Plan.from_dict(header["base_plan"]) if header["base_plan"] else None

    @classmethod
    def load(cls, path: PathLike) -> "Sweep":
        """Read a sweep from a file.

        Parameters
        ----------
        path
            What `to_json` wrote, or a checkpoint with the rows so far.

        Returns
        -------
        Sweep
            The saved rows.
        """
        content = read_bytes(path, _MOST_BYTES)
        try:
            if is_checkpoint(content):
                header, lines, _ = read_checkpoint(io.BytesIO(content), path)
                return cls(header or {}, lines)
            saved = json.loads(decode(content)[0])
            check_format(saved, path)
            rows = saved.pop("rows")
            saved.pop("ranking", None)
            return cls(saved, {row["index"]: json.dumps(row) for row in rows})
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError(say.not_a_saved_sweep(path)) from None

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario before any key was varied."""
        return Scenario(Setup(self._header["scenario"], self._earlier))

    @property
    def keys(self) -> tuple[str, ...]:
        """The keys that were varied."""
        return tuple(self._points.values)

    @property
    def one_at_a_time(self) -> bool:
        """Whether each key moved alone."""
        return self._points.one_at_a_time

    @property
    def complete(self) -> bool:
        """False for the checkpoint of a sweep that has not finished."""
        return len(self) == self._points.count

    def __len__(self) -> int:
        return len(self._lines)

    def __repr__(self) -> str:
        return short_repr(self, keys=self.keys, rows=len(self), complete=self.complete)

    def rows(self) -> Iterator[dict[str, Any]]:
        """Each row as in the JSON. One that has a plan is accepted wherever a plan is."""
        planned = {key: planning_value(setup_of(self.scenario), key) for key in self.keys} if self.one_at_a_time else {}
        for index in sorted(self._lines):
            changes = self._points.changes(index)
            saved = json.loads(self._lines[index])
            yield {
                "index": index,
                **({"varied": next(iter(changes))} if self.one_at_a_time else {}),
                **planned,
                **changes,
                "status": saved["status"],
                **{name: saved.get(name) for name in _FIGURES},
                **{name: saved[name] for name in _GOAL_FIGURES if name in saved},
                "warnings": saved.get("warnings", []),
                "message": saved.get("message"),
                "plan": saved.get("plan"),
            }

    def ranking(self) -> "pd.DataFrame":
        """A row for each key, the one that moves `ratio` most first.

        `ratio_low` and `ratio_high` are the ends of the ratio's range as that key alone moves, and `ratio_swing` is
        the one over the other; likewise for `cv`, `variance` and `cost`. In a crossed sweep each is a geometric mean
        over the settings of the other keys.
        """
        import pandas as pd

        frame = pd.DataFrame(self._ranking)
        return frame.astype({name: float for name in frame if name.endswith(("_low", "_high", "_swing"))})

    @cached_property
    def _ranking(self) -> list[dict[str, Any]]:
        planned = None
        if self.one_at_a_time and self.base_plan:
            from ..._planning.evaluation import evaluate

            base = evaluate(self.scenario, self.base_plan)
            planned = {"ratio": base.variance and 1.0, "cv": base.cv, "variance": base.variance, "cost": base.cost}
        # A plan that the user gave need not be the best at the planning values, so it says nothing of that point.
        return rank_inputs(self._points, self.rows(), None if self._header["given_plan"] else planned)

    def to_dict(self) -> dict[str, Any]:
        """The result in plain values that strict JSON can hold, as `--json` prints it."""
        return dict(strict({**self._header, "rows": list(self.rows()), "ranking": self._ranking}))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each point, with its plan in columns. Each `…_change` is a value less the original plan's."""
        import pandas as pd

        base = _numbers(plan_columns(self._header["base_plan"])) if self.base_plan else {}
        records = []
        for row in self.rows():
            plan = row.pop("plan")
            del row["index"]
            row["warnings"] = " ".join(row["warnings"])
            row["message"] = row["message"] or ""
            if plan:
                columns = plan_columns(plan)
                # Levels correspond only between plans that have equally many.
                comparable = (
                    base if base.keys() == _numbers(columns).keys() else [name for name in base if "." not in name]
                )
                row |= columns | {f"{name}_change": float(f"{columns[name] - base[name]:.10g}") for name in comparable}
            records.append(row)
        frame = pd.DataFrame(records) if records else pd.DataFrame(columns=[*self.keys, "status", *_FIGURES])
        notes = [name for name in ("warnings", "message") if name in frame]
        return frame[[*frame.columns.drop(notes), *notes]].astype(dict.fromkeys(_FIGURES, float))


def _numbers(columns: dict[str, Any]) -> dict[str, float]:
    return {name: value for name, value in columns.items() if not isinstance(value, str)}
