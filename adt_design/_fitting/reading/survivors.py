"""Survivors that life data tell of only in words, in a title, a footer or a note."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._wording import data_lives as say
from ..._wording.finding import Finding
from ..._wording.phrases import show
from .columns import Columns

SURVIVAL = re.compile(
    r"(?i)surviv|suspen[ds]|censor|\bunfailed|\brun[ -]?outs?\b|\bintact|\bwithdrawn"
    r"|\bstill (running|working|operat|function|alive|good|ok|on test|in test)"
    r"|(\bnot|n['’]t|\bnever|\bwithout|\bno|\bnone|\bzero)( \w+)? fail"
    r"|\b(others?|rest|remaining|remainder)\b.{0,40}\b(ok|passed|fine|good|running|working|removed|reached|lasted)\b"
    r"|\d (\w+ )?(passed|removed|running|working)\b"
    r"|überleb|zensiert|durchläufer|nicht ausgefallen|(ohne|keine?) ausf[aä]ll"
)
_CUT_SHORT = re.compile(r"(?i)\b(stopped|ended|terminated) (at|after) \d|\b(\d+) (?:out )?of (?!\3\b)\d+\b.*fail")
_DENIAL = re.compile(
    r"(?i)\b(un|(no|none|without|not) (\w+ )?)(surviv|suspen|censor)|[01SC] ?[=:] ?(surv|susp|cens|still)"
)
_NUMBER_OF_UNITS = re.compile(
    r"(?i)(?<![\w.,])(\d{1,9}) (?:(?:more|other|further|additional) )?"
    r"(?:units?|samples?|specimens?|devices?|parts?|pieces|pcs|duts?|others|more|surviv|suspen|still|were)"
)
_LEFT_OUT = re.compile(r"(?i)\bnot (listed|shown|included|entered|recorded)|\bomitted|\b(further|additional)\b")


def unlisted_survivors(frame: pd.DataFrame, columns: Columns) -> Iterator[Finding]:
    """Survivors that have no row make the life look shorter than it is."""
    table = columns.table
    texts = [(f"Row {row}", text) for row, text in (*table.remarks[:100], *table.remarks[100:][-100:])]
    alive = np.isinf(frame["time_high"].to_numpy())
    if not alive.any():
        texts += [
            (show(each.header), cell)
            for each in columns.free
            for cell in (each.header, *each.cells[each.is_text][:100])
        ]
    for place, text in texts:
        if _tells_of_more(text[:500], frame, alive, columns):
            yield say.survivors_in_a_remark(alive.any(), place, text)
            return


def _tells_of_more(text: str, frame: pd.DataFrame, alive: np.ndarray, columns: Columns) -> bool:
    if not alive.any():
        return bool(SURVIVAL.search(_DENIAL.sub("", text)) or _CUT_SHORT.search(text))
    if not SURVIVAL.search(text):
        return False
    # A remark may only describe the rows, and then its numbers are theirs.
    known = set()
    for rows in (frame, frame[alive]):
        known.add(rows["count"].sum())
        for by in (columns.roles.stress_names, [*columns.roles.stress_names, "time_low"]):
            known.update(rows.groupby(by)["count"].sum() if by else ())
    return bool(_LEFT_OUT.search(text) or {*map(int, _NUMBER_OF_UNITS.findall(text))} - known)
