"""Rows and columns that sum up others: means, totals and the like, which must not be fitted as units."""

import re

import numpy as np

from ..._inputs.section import show
from ..rows import rows_named
from .roles import Roles
from .table import Column, Indices, Mask
from .wording import Notes, quoted, warn

_SURE = (
    r"(grand |sub)?totals?|means?|averages?|avg|median|std?\.? ?(dev|err)\w*|standard (deviation|error)|variance"
    r"|mittelwert|durchschnitt|summe|gesamt|stabw|standardabweichung|moyenne|promedio"
    r"|geo(metric)? ?mean|summary|x\u0304"
)
# These are also names, initials and units.
_UNSURE = r"sum|ave|min(imum)?|max(imum)?|s\.?d|std?|sem|%?rsd|cv( ?%| \(%\))?|range|count|mw"
_UNSURE += r"|all|overall|ø|(\d\d ?% ?)?ci|(spec )?limit|spec"
_STEMS = "tot mean av med st var mi durch sum ges moy max sd s.d sem cv range count mw all ø ci spec x\u0304"

SUMMARY = re.compile(rf"(?i)({_SURE}|{_UNSURE})\.?:?$")
"""A cell that is such a word and no more."""
_WITHIN = re.compile(rf"(?i)(.*[\W_])?({_SURE})(?![^\W\d_])")
_SURELY = re.compile(rf"(?i)({_SURE})\.?:?$")


def sums_up(label: str) -> bool:
    """Whether a header or a unit's label is such as "SD", "Mean of 3" or "80 C average"."""
    return bool(SUMMARY.match(label) or _WITHIN.match(label))


def _may_have_any(column: Column) -> bool:
    """A quick look, which spares a long column the patterns."""
    text = column.text.lower()
    return text.islower() and any(stem in text for stem in _STEMS.split())


def summary_rows(roles: Roles, notes: Notes) -> Mask:
    """The rows to leave out, in whichever column their label stands."""

    def warn_of(column: Column, rows: Mask, outcome: str) -> None:
        cells = f"{show(column.header)} has {quoted(column.take(rows).cells)} in {rows_named(roles.rows[rows])}"
        warn(notes, "summary_rows", f"{cells}, so those rows may sum up others. {outcome}.")

    found = np.zeros(len(roles.rows), dtype=bool)
    unit = roles.taken.get("unit")
    for column in filter(_may_have_any, dict.fromkeys((*roles.taken.values(), *roles.readings))):
        whole = column.filled_down() if column is unit else column
        sure, alone = whole.matches(_WITHIN), whole.matches(SUMMARY)
        if column is unit and (sure | alone).all():
            warn_of(column, sure | alone, "They are fitted as units")
            continue
        if column is unit and alone.any() and not sure.any():
            warn_of(column, alone, "They were left out; relabel any that is a unit")
        note_skipped(whole, sure | alone, roles.rows, notes)
        found |= sure | alone
    for column in filter(_may_have_any, roles.free):
        unlabelled = np.ones(len(found), dtype=bool) if unit is None else ~unit.filled
        needed = [each.filled for role, each in roles.taken.items() if role in ("time", "time_low", "failed")]
        incomplete = ~np.logical_and.reduce([np.ones(len(found), dtype=bool), *needed])
        sure = column.matches(_SURELY if column.named else _WITHIN) & ~found
        marked = sure | (column.matches(SUMMARY) & ~found & (sure.any() | (incomplete & unlabelled)))
        dropped = marked & unlabelled & ~marked.all()
        if (kept := marked & ~dropped).any():
            warn_of(column, kept, "They are fitted as data; delete any that is not")
        if column.named and (unsure := dropped & ~incomplete).any():
            warn_of(column, unsure, "They were left out; reword any that is data")
        note_skipped(column, dropped, roles.rows, notes)
        found |= dropped
    return found


def note_skipped(column: Column, skipped: Mask, rows: Indices, notes: Notes) -> None:
    if skipped.any():
        notes.append(f"Skipped remarks or totals in {rows_named(rows[skipped])}: {quoted(column.take(skipped).cells)}.")
