"""Status words and flags: whether an observation is exact or censored, and on which side."""

import re
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError
from ..._inputs.section import show
from ..rows import rows_named
from .header_text import words
from .table import Column, Indices, as_text
from .wording import flag


class Status(IntEnum):
    BLANK = 0
    FAILED = 1
    EXACT = 2
    RIGHT = 3
    LEFT = 4
    INTERVAL = 5


_WORDS = {
    word: status
    for status, listing in {
        Status.FAILED: "failed,fail,fails,failure,f,event,dead,died,broken",
        Status.EXACT: "exact,observed,uncensored,complete,not censored",
        Status.RIGHT: "censored,censor,cens,c,right,right censored,suspended,suspension,susp,s,survived,survivor,"
        "surviving,alive,running,removed,withdrawn,unfailed,not failed,ok,pass,passed,runout,run out",
        Status.LEFT: "left,left censored",
        Status.INTERVAL: "interval,interval censored",
    }.items()
    for word in listing.split(",")
}
_FLAGS = {
    **dict.fromkeys(("1", "1 0", "1 00", "true", "t", "yes", "y", "x", "wahr", "vrai", "ja"), True),
    **dict.fromkeys(("0", "0 0", "0 00", "false", "no", "n", "falsch", "faux", "nein"), False),
}
# Under these headers, programs disagree on what a 1 stands for.
_UNCLEAR = ("status", "state", "outcome", "cens", "censor", "censoring")


def _word(cell: Any) -> str:
    text = as_text(cell)
    return text if text.startswith("-") else words(text)


def holds_flags(column: Column) -> bool:
    """Whether the cells are such as 1 and 0, which take their meaning from the header."""
    return 0 < len(column.present) <= 6 and {*map(_word, column.present)} <= {*_FLAGS, "f"}


def speaks_of_survival(header: str) -> bool:
    """Whether a yes under the header would mean that the unit works."""
    pattern = (
        r"(still |is )?(pass(ed)?|ok|good|work(s|ing)|running|alive|intact|functional|surviv\w+)|(not?|un) ?fail\w*"
    )
    return re.fullmatch(pattern, words(header)) is not None


def holds_status_words(column: Column, role: str, life: bool) -> bool:
    """Whether the cells alone show the role. Beside readings, "pass" and "fail" say nothing of censoring."""
    if role != ("failed" if life else "censored") or len(column.present) > 20:
        return False
    texts = {*map(_word, column.present)}
    telling = any(len(text) > 1 for text in texts) if life else bool(texts & {"right", "censored", "right censored"})
    return telling and texts <= {*_WORDS} and bool(texts - {"left", "right"})


def read_status(column: Column, role: str, chosen: bool, rows: Indices) -> NDArray[np.int_]:
    """The status of each row. `role`, failed or censored, says what a 1 or a yes means; words speak for themselves."""
    texts = [_word(cell) for cell in column.cells]
    flags = _FLAGS | ({"f": False} if "t" in texts or (role == "censored" and {*texts} <= {"f", ""}) else {})
    if {*texts} - {""} == {"c", "s"}:
        raise InputError(
            f'{show(column.header)} has only "C" and "S", and C may mean complete or censored. Write F for a failure '
            "and S for a survivor."
        )
    statuses = np.full(len(texts), Status.BLANK)
    for index in np.flatnonzero(~column.is_missing):
        text = texts[index]
        if text in flags:
            if not chosen and {*words(column.header).split()} & {*_UNCLEAR}:
                failure = f"a failure, give {flag('column', column.header, 'failed')}"
                survivor = f"a survivor, as in JMP, give {flag('column', column.header, 'censored')}"
                likelier, other = (survivor, failure) if role == "censored" else (failure, survivor)
                raise InputError(
                    f"{show(column.header)} does not say what 1 or true marks. If it marks {likelier}; if {other}."
                )
            statuses[index] = Status.FAILED if flags[text] == (role == "failed") else Status.RIGHT
        elif text in _WORDS:
            statuses[index] = _WORDS[text]
        else:
            raise InputError(
                f"{show(column.header)} has {show(column.cells[index])} in {rows_named(rows[column.codes == index])}, "
                "which is no status. Write 1 or 0, or a word such as failed, censored, exact, right, left or interval. "
                "If it counts units, give failures and survivors rows of their own, with a status and a count."
            )
    return statuses[column.codes]
