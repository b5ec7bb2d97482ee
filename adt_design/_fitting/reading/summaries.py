"""Rows and columns that sum up others: means, totals and the like, which must not be fitted as units."""

import re

import numpy as np

from ..._wording import data_readings as say
from .header_text import words
from .notes import Notes, warn
from .roles import Roles
from .synonyms import PLACE
from .table import Column, Indices, Mask, as_text

_SURE = (
    r"(grand |sub)?totals?|means?|averages?|avg|median|std?\.? ?(dev|err)\w*|standard (deviation|error)|variance"
    r"|mittelwert|durchschnitt|summe|gesamt|stabw|standardabweichung|moyenne|promedio"
    r"|totale|totaal|gemiddelde|[eé]cart[ -]type|среднее|итого|平均值?|合[计計]"
    r"|geo(metric)? ?mean|summary|x\u0304|x[ -]?bar|mt[tb]f|[bl]\d\d? life|char(acteristic|\.)? life"
)
# These are also names, initials and units.
_UNSURE = r"sum|ave|min(imum)?|max(imum)?|s\.?d|std?|moy|sem|%?rsd|cv( ?%| \(%\))?|range|count|mw"
_UNSURE += r"|all|overall|ø|(\d\d ?% ?)?ci|((lower|upper) )?(spec )?limit|spec|med(?=\.)|[lu][sc]l|target"
_STEMS = "tot mean av med st var mi durch sum ges moy max sd s.d sem cv range count mw all ø ci spec x\u0304"
_STEMS += " bar mtt mtb life limit lsl usl lcl ucl target gem cart сред итог 平均 合"
_STATISTIC = re.compile(r"(?im)^(?:[μσηβn]|mu|sigma|eta|beta|shape|scale|[blt](?:0?[.,]1|1|5|10|50|63(?:[.,]2)?|90))$")
"""These also stand in series of labels, such as B1 to B12."""
_MOST_LABELS = 20_000

SUMMARY = re.compile(rf"(?i)({_SURE}|{_UNSURE})\.?:?$")
"""A cell that is such a word and no more."""
_WITHIN = re.compile(rf"(?i)(.*[\W_])?({_SURE})(?![^\W\d_])")
_NUMBERED = re.compile(r"(?i)(?!.*(?:\b(?:of|von|de|n|at|all)\b|=))(\D*)(\d+)$")
"""Such as "Total-3" or "Mean Well 2", which may as well be a unit, and unlike "Mean of 3"."""
_SURELY = re.compile(rf"(?i)({_SURE})\.?:?$")


def sums_up(label: str) -> bool:
    """Whether a header or a unit's label is such as "SD", "Mean of 3" or "80 C average"."""
    return bool(SUMMARY.match(label) or _WITHIN.match(label))


def _may_have_any(column: Column) -> bool:
    """A quick look, which spares a long column the patterns."""
    text = column.text.lower()
    return text.islower() and any(stem in text for stem in _STEMS.split())


def _statistics(column: Column) -> Mask:
    """The rows whose label is such as B10, n or μ, and unlike the other labels."""
    found = np.zeros(len(column.cells), dtype=bool)
    labels = {*_STATISTIC.findall(column.text)}
    others = [as_text(cell) for cell in column.present if cell not in labels]
    if not others and column.filled.all():
        return found[column.codes]
    letters = {label[0].lower() for label in others if re.fullmatch(r"[A-Za-z]\d+", label)}
    for label in labels:
        if label[-1].isdigit():
            # B1 or T5 alone is as likely a unit as a statistic.
            round_ = any(len(each) > 2 and each[-1].isdigit() for each in labels)
            in_series = label[0].lower() in letters or len(letters) > 1 or not round_
        elif len(label) == 1:
            in_series = any(len(each) == 1 and each.isalpha() and each.isascii() == label.isascii() for each in others)
        else:
            in_series = any(each.lower() in ("alpha", "gamma", "delta") for each in others)
        found |= (column.cells == label) & (not in_series)
    return found[column.codes]


def _in_alphabet(column: Column) -> Mask:
    """The rows whose label follows another, as SD follows SC."""
    labels = {*column.cells[column.is_text]}
    following = {label[:-1] + chr(ord(label[-1]) + 1) for label in labels if "A" <= label[-1].upper() < "Z"}
    return np.array([cell in following for cell in column.cells])[column.codes]


def worded_rows(unit: Column) -> Mask:
    """The rows that have words where most others have numbered labels."""
    if len(unit.cells) > _MOST_LABELS:
        return np.zeros(len(unit.codes), dtype=bool)
    worded = np.array([not re.search(r"\d", as_text(cell)) for cell in unit.cells]) & ~unit.is_missing
    return worded[unit.codes] & (3 * worded.sum() <= len(unit.present))


def _strangers(roles: Roles, unit: Column, rows: Mask) -> Mask:
    """Those of the rows that are worded, and have no stress of their own."""
    for name in roles.stress_names:
        rows = rows & (name not in roles.taken or ~roles.taken[name].filled)
    return rows & worded_rows(unit) if rows.any() else rows


def _incomplete(roles: Roles, *others: str) -> Mask:
    """The rows that lack their time, their status, or a cell of the other roles."""
    needed = [each.filled for role, each in roles.taken.items() if role in ("time", "time_low", "failed", *others)]
    return np.asarray(~np.logical_and.reduce([np.ones(len(roles.rows), dtype=bool), *needed]))


def _numbered_units(roles: Roles, unit: Column, rows: Mask) -> Mask:
    """Those of the rows that are complete, and whose label's number is not that of a stress or of a batch."""
    stresses = [roles.taken[name] for name in roles.stress_names if name in roles.taken]
    settings = {
        number
        for each in stresses
        for cell in each.take(rows).present
        for number in re.findall(r"\d+", as_text(cell))[:1]
    }
    own = np.zeros(len(unit.cells), dtype=bool)
    for code in np.unique(unit.codes[rows]):
        label = _NUMBERED.match(as_text(unit.cells[code]))
        own[code] = label is not None and label[2] not in settings and not PLACE.search(words(label[1]))
    return rows & own[unit.codes] & ~_incomplete(roles, *roles.stress_names)


def summary_rows(roles: Roles, notes: Notes) -> Mask:
    """The rows to leave out, in whichever column their label stands."""

    def warn_of(column: Column, rows: Mask, outcome: str) -> None:
        warn(
            notes,
            "summary_rows",
            say.possible_summaries(column.header, column.take(rows).cells, roles.rows[rows], outcome),
        )

    found = np.zeros(len(roles.rows), dtype=bool)
    unit = roles.taken.get("unit")
    for column in filter(_may_have_any, dict.fromkeys((*roles.taken.values(), *roles.readings))):
        whole = column.filled_down() if column is unit else column
        sure = whole.matches(_WITHIN)
        alone = whole.matches(SUMMARY)
        if column is unit and alone.any():
            alone &= ~_in_alphabet(whole)
        if column is unit and (sure | alone).all():
            warn_of(column, sure | alone, say.fitted_as_units())
            continue
        if column is unit and alone.any() and not sure.any():
            warn_of(column, alone, say.left_out_unless_units())
        if column is unit and sure.any() and (numbered := sure & whole.matches(_NUMBERED)).any():
            if (units := _numbered_units(roles, whole, numbered)).any():
                warn_of(whole, units, say.fitted_unless_deleted())
                sure &= ~units
            if (numbered & ~units).any():
                warn_of(whole, numbered & ~units, say.left_out_unless_units())
        note_skipped(whole, sure | alone, roles.rows, notes)
        found |= sure | alone
    # A free column that is filled throughout holds properties of the units, such as their type.
    for column in [unit] if unit else [each for each in roles.free if not (each.named and each.filled.all())]:
        if len(column.cells) > _MOST_LABELS or not _STATISTIC.search(column.text):
            continue
        whole = column.filled_down() if column is unit and not roles.life else column
        if (marked := _statistics(whole) & ~found).any():
            warn_of(whole, marked, say.left_out_unless_units())
            found |= marked
    for column in filter(_may_have_any, roles.free):
        unlabelled = np.ones(len(found), dtype=bool) if unit is None else ~unit.filled
        incomplete = _incomplete(roles)
        sure = column.matches(_SURELY if column.named else _WITHIN) & ~found
        marked = sure | (column.matches(SUMMARY) & ~found & (sure.any() | (incomplete & unlabelled)))
        dropped = marked & unlabelled & ~marked.all()
        if (kept := marked & ~dropped).any():
            warn_of(column, kept, say.fitted_as_data())
        if column.named and (unsure := dropped & ~incomplete).any():
            warn_of(column, unsure, say.left_out_unless_data())
        note_skipped(column, dropped, roles.rows, notes)
        found |= dropped
    if unit and (strange := _strangers(roles, unit, ~found)).any():
        warn_of(unit, strange, say.fitted_unless_numbered())
    return found


def note_skipped(column: Column, skipped: Mask, rows: Indices, notes: Notes) -> None:
    if skipped.any():
        notes.append(say.remarks_skipped(rows[skipped], column.take(skipped).cells))
