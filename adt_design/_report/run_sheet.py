"""The run sheet: which units go to which setting, and when each is read."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .. import _unit_headers as headers
from .._display import FORMAT, Tabular, csv_text, printable, short_repr, strict, write_csv
from .._errors import InputError, TooLarge
from .._files import PathLike
from .._fitting.sheet_actions import BEFORE, CHANGE, DESTROY, HANDLING, INSPECT, LOAD, PULL, READ, WATCH
from .._inputs.lab import WEEKDAYS
from .._inputs.plan import Plan, PlanLike
from .._inputs.section import refuse
from .._outputs import Content, guard_output, write_output
from .._scenario import Scenario, setup_for
from .._setup import Setup
from .._sheet_files import CRITERION, HAND_WRITTEN, KEPT_NOTE, SHEETS, TO_FILL_IN
from .._wording import commands as say
from .._wording.unit_form import unknown_form
from .briefing import failure_criterion, filling_in, filling_in_by_unit, numbering, pass_rule, request, result_column
from .placement import Placement, place_units
from .plan_sentences import lab_sentences, plan_sentence
from .stays import Stay, count_rows, list_stays
from .terminal import paragraphs, wrap
from .unit_form import UnitForm, is_preferred, obstacle, unit_form
from .words import counted

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS = 1_000_000
"""A little under what a spreadsheet opens."""
MOST_WORKBOOK_ROWS = 100_000
"""These take half a minute to write."""
_ROWS_PRINTED = 20
FORMS = ("long", "units")
Form = Literal["long", "units"]


@dataclass(frozen=True)
class RunSheet(Tabular):
    """A plan as the lab carries it out, as `run_sheet` returns it.

    Once it is filled in, `fit` reads it as it stands.

    Attributes
    ----------
    plan
        The plan that it spells out.
    """

    plan: Plan
    _setup: Setup = field(compare=False)
    _stays: list[Stay] = field(compare=False)
    _allowed_failures: int | None = field(compare=False)
    _seed: int = 0

    def to_dict(self) -> dict[str, Any]:
        """The plan, and the units, times and chambers of each level, in plain values."""
        levels = [
            {
                "group": stay.group,
                "first_unit": stay.units[0],
                "last_unit": stay.units[-1],
                "stress": dict(stay.step.stress),
                "start": stay.start,
                "action": self._action(stay),
                "times": stay.times(),
                **({"age": stay.age} if stay.age else {}),
                **self._in_the_lab(stay),
            }
            for stay in self._stays
        ]
        rule = {} if self._allowed_failures is None else {"allowed_failures": self._allowed_failures}
        return dict(strict({"format": FORMAT, "plan": self.plan.to_dict(), "levels": levels, **rule}))

    def to_frame(self, form: Form = "long") -> "pd.DataFrame":
        """The sheet as a table, with columns left to fill in.

        Parameters
        ----------
        form
            "long" has a row for each unit at each of its times, in the order of the work. "units" has a row for each
            unit, with its position in its chamber.

        Returns
        -------
        pandas.DataFrame
            The rows.

        Raises
        ------
        InputError
            If the plan has too many times for a row for each unit.
        """
        _check_form(form)
        criterion = f"{failure_criterion(self._setup)} {pass_rule(self._allowed_failures)}".strip()
        if form == "long":
            frame = self._long_form()
        else:
            frame = self._unit_form().frame
            told = (f"{name}: {text}" for name, text in filling_in_by_unit(self._setup, self._stays))
            criterion = " ".join([criterion, *told])
        # Every program that reads CSV bears with another column, and few with a line of text.
        frame[CRITERION] = np.array([criterion] + [""] * (len(frame) - 1), dtype=object)
        return frame.astype({CRITERION: object})

    @cached_property
    def _placement(self) -> Placement:
        return place_units(self._setup, self.plan, self._stays, self._seed)

    def _unit_form(self) -> UnitForm:
        if fault := obstacle(self._setup, self._stays):
            raise InputError(fault)
        return unit_form(self._setup, self._stays, self._placement)

    def _long_form(self) -> "pd.DataFrame":
        import pandas as pd

        setup = self._setup
        frame = pd.concat([pd.DataFrame(part) for stay in self._stays for part in self._parts(stay)])
        # Units are read before they are loaded, and before their stress changes.
        order = np.lexsort((frame["unit"], frame["action"].isin(HANDLING), frame["time"]))
        frame = frame.iloc[order].reset_index(drop=True)
        if setup.lab:
            frame["chamber"] = frame["chamber"].astype("Int64").replace(0, pd.NA)
        if setup.calendar:
            dates = pd.Series(setup.calendar.dates(frame["time"]))
            frame.insert(0, "date", dates)
            frame.insert(1, "weekday", np.array(WEEKDAYS)[dates.dt.day_of_week])
        frame[result_column(setup)] = np.nan
        for name in ("actual_time", "notes"):
            frame[name] = pd.Series("", frame.index, dtype=object)
        numbers = frame["unit"]
        if setup.factor:
            labels = numbers.map(self._placement.labels).astype(object).fillna("")
            frame.insert(frame.columns.get_loc("action"), self._long_header("factor", setup.factor.name), labels)
        for stay in (stay for stay in self._stays if stay.age):
            # `fit` joins these rows to the earlier ones by each unit's label and its own clock.
            own = numbers.isin(stay.units)
            frame["unit"] = frame["unit"].astype(object).mask(own, numbers.map(self._placement.names))
            frame.loc[own, "time"] += stay.age
            frame.loc[own, "notes"] = f"{request(setup, self._placement, stay.units[0])} {KEPT_NOTE}".strip()
        return frame

    def _long_header(self, table: str, name: str) -> str:
        """That of a stress or of the factor, which must not pass for one of the sheet's own."""
        own = ["unit", "time", "action", CRITERION, *TO_FILL_IN]
        if self._setup.lab:
            own += ["date", "weekday", "chamber"]
        return f"{table}.{name}" if name in own else name

    def to_csv(self, path: PathLike | None = None, form: Form = "long") -> str:
        """The sheet as CSV.

        Parameters
        ----------
        path
            A file to write it to as well.
        form
            "long" or "units", as in `to_frame`.

        Returns
        -------
        str
            The CSV text.

        Raises
        ------
        InputError
            If the file exists and is not a blank run sheet, since it may hold results.
        """
        frame = self.to_frame(form)
        if factor := self._setup.factor:
            header = (
                self._long_header("factor", factor.name) if form == "long" else headers.own_name("factor", factor.name)
            )
            frame[header] = frame[header].replace(_kept_apart(factor.labels))
        if path is None:
            return csv_text(frame)
        return write_csv(path, frame, self._own_data(), Content.CSV_SHEET)

    def to_excel(self, path: PathLike, form: Form | None = None) -> None:
        """Write the sheet and its instructions as a workbook.

        Parameters
        ----------
        path
            The .xlsx file.
        form
            The first sheet always has the long form. "units" adds a sheet with a row for each unit, and "long" does
            not. By default it is added if it is much the shorter, or if the scenario has a factor.

        Raises
        ------
        InputError
            If the file exists and is not a blank run sheet, since it may hold results.
        """
        from .workbook import workbook_bytes

        if form is None:
            form = "units" if is_preferred(self._setup, self._stays) else "long"
        _check_form(form)
        guard_output(path, Content.WORKBOOK_SHEET, self._own_data())
        if (rows := count_rows(self._stays)) > MOST_WORKBOOK_ROWS:
            raise TooLarge(say.workbook_has_too_many_rows(rows, MOST_WORKBOOK_ROWS))
        by_unit = self._unit_form() if form == "units" else None
        content = workbook_bytes(self._long_form(), self._instructions(form), by_unit)
        write_output(path, content, Content.WORKBOOK_SHEET, self._own_data())

    def _own_data(self) -> tuple[str, ...]:
        return Scenario(self._setup)._own_data()

    def __repr__(self) -> str:
        return short_repr(self, units=self.plan.units, rows=count_rows(self._stays))

    def __str__(self) -> str:
        frame = self._long_form().drop(columns=list(TO_FILL_IN), errors="ignore")
        stated = [wrap(f"{label}: {text}", "", "  ") for label, text in self._briefing() if text]
        size = f"{counted(len(frame), 'row')}; to_csv and to_excel write them all, with columns to fill in."
        return printable(paragraphs("\n".join(stated), frame.to_string(index=False, max_rows=_ROWS_PRINTED), size))

    def _parts(self, stay: Stay) -> Iterator[dict[str, Any]]:
        """The columns of a stay's rows: its readings, and in a chamber the loading or the change of stress."""
        setup = self._setup
        units = np.array(stay.units)
        stresses = {self._long_header("stress", each.name): stay.step.stress[each.name] for each in setup.stresses}
        chambers = np.zeros(len(units), dtype=int)
        for chamber, held in stay.chambers:
            chambers[held.start - units[0] : held.stop - units[0]] = chamber

        def rows(times: Any, action: str) -> dict[str, Any]:
            place = {"chamber": np.tile(chambers, len(times))} if setup.lab else {}
            visits = {"unit": np.tile(units, len(times)), "time": np.repeat(times, len(units))}
            return {**place, **visits, **stresses, "action": action}

        times = stay.times()
        if stay.reads_start:
            yield rows(times[:1], BEFORE)
        if stay.chambers:
            yield rows([stay.start], LOAD if stay.first else CHANGE)
        yield rows(times[int(stay.reads_start) :], self._action(stay))

    def _action(self, stay: Stay) -> str:
        if self._setup.model.observes_failures:
            return INSPECT if stay.step.readings else WATCH
        if self._setup.model.gauge.reads_start:
            return READ
        return PULL if stay.chambers else DESTROY

    def _in_the_lab(self, stay: Stay) -> dict[str, Any]:
        lab = self._setup.lab
        calendar = self._setup.calendar
        chambers = [{"chamber": place, "first_unit": own[0], "last_unit": own[-1]} for place, own in stay.chambers]
        dates = {"dates": calendar.dates(stay.times()).astype(str)} if calendar else {}
        return {"chambers": chambers, **dates} if lab else {}

    def _briefing(self) -> list[tuple[str, str]]:
        setup = self._setup
        plan = self.plan
        return [
            ("Test", setup.title.strip()),
            ("Plan", " ".join([f"{plan_sentence(setup, plan)}.", *lab_sentences(setup, plan)])),
            ("Failure criterion", failure_criterion(setup)),
            ("Pass rule", pass_rule(self._allowed_failures)),
            ("Units", numbering(setup, plan)),
        ]

    def _instructions(self, form: Form) -> list[tuple[str, str]]:
        setup = self._setup
        units = [f"{stress.name} is in {stress.unit}" for stress in setup.stresses if stress.unit]
        time = f"time counts from the start{f', in {setup.time_unit}' if setup.time_unit else ''}"
        stated = [
            *self._briefing(),
            *(self._unit_instructions() if form == "units" else ()),
            (
                "The rows",
                f"Work from the top down, and fill in the yellow cells. The column {'; '.join([time, *units])}.",
            ),
            *filling_in(setup, monitored=any(not stay.step.readings for stay in self._stays)),
            (
                "Afterwards",
                "Keep the headers as they are. adt-design fit reads this workbook, or its rows saved as CSV.",
            ),
        ]
        blanks = HAND_WRITTEN if setup.model.observes_failures else HAND_WRITTEN[:-1]
        return [*((label, text) for label, text in stated if text), *((label, "") for label in blanks)]

    def _unit_instructions(self) -> list[tuple[str, str]]:
        choice = f'Fill in one of the two: "{headers.SHEET}" or "{SHEETS[0]}". If both have results, they must agree.'
        return [
            ("Two forms", choice),
            (f'Sheet "{headers.SHEET}"', "It has a row for each unit. Fill in the yellow cells."),
            *filling_in_by_unit(self._setup, self._stays),
            (f'Sheet "{SHEETS[0]}"', "It has a row for each unit at each of its times."),
        ]


def _check_form(form: Any) -> None:
    if not isinstance(form, str) or form not in FORMS:
        refuse("form", form, unknown_form(form, FORMS))


def _kept_apart(labels: tuple[str, ...]) -> dict[str, str]:
    """With an apostrophe, the labels that a spreadsheet would make one of as it opens CSV, such as 1.1 and 1.10."""
    from .._fitting.reading.sheet_labels import spreadsheet_key

    keys = [spreadsheet_key(label) for label in labels]
    return {label: f"'{label}" for label, key in zip(labels, keys, strict=True) if keys.count(key) > 1}


def _allowed_failures(setup: Setup, plan: Plan) -> int | None:
    from .._planning.evaluation import evaluate_plan

    if setup.goal.demonstrate:
        # A plan that can estimate nothing still has a run sheet.
        with suppress(InputError):
            return evaluate_plan(setup, plan).allowed_failures
    return None


def run_sheet(scenario: Scenario, plan: PlanLike, *, seed: int = 0) -> RunSheet:
    """List every reading of every unit of a plan, with columns for the lab to fill in.

    Parameters
    ----------
    scenario
        The scenario. Its `[lab]` adds chambers and dates.
    plan
        A `Plan`, a result, the dictionary of either, or the path of its JSON file.
    seed
        The seed of the random order that gives each unit its position, and its label if there is a factor.

    Returns
    -------
    RunSheet
        The rows in the order of the work.

    Examples
    --------
    >>> import adt_design as adt
    >>> scenario = adt.Scenario.example("led_gamma")
    >>> sheet = adt.run_sheet(scenario, adt.optimize(scenario))
    >>> sheet
    <RunSheet units=19, rows=513>
    >>> sheet.to_excel("run_sheet.xlsx")
    >>> list(sheet.to_frame("units"))[:4]
    ['unit', 'serial number', 'position', 'current (mA)']
    """
    from .._planning.optimization import check_seed

    check_seed(seed)
    setup = setup_for(scenario, plan)
    checked = setup.check_plan(plan)
    if not checked.groups:
        raise InputError(say.stop_has_no_run_sheet())
    stays = list_stays(setup, checked)
    if (rows := count_rows(stays)) > MOST_ROWS:
        raise TooLarge(say.run_sheet_too_long(rows, MOST_ROWS))
    allowed = getattr(plan, "allowed_failures", None) if getattr(plan, "scenario", None) == scenario else None
    if allowed is None:
        allowed = _allowed_failures(setup, checked)
    return RunSheet(checked, setup, stays, allowed, seed)
