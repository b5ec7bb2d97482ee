"""Status words and flags: whether an observation is exact or censored, and on which side."""

import re
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError
from ..._wording import data_lives as say
from .header_text import words
from .table import Column, Indices, as_text


class Status(IntEnum):
    BLANK = 0
    FAILED = 1
    EXACT = 2
    RIGHT = 3
    LEFT = 4
    INTERVAL = 5


STATUS_WORDS = {
    word: status
    for status, listing in {
        Status.FAILED: "failed,fail,fails,failure,f,event,dead,died,broken,ng,ausgefallen",
        Status.EXACT: "exact,observed,uncensored,complete,not censored",
        Status.RIGHT: "censored,censor,cens,c,right,right censored,suspended,suspension,susp,s,survived,survivor,"
        "surviving,alive,running,removed,withdrawn,unfailed,not failed,ok,pass,passed,runout,run out,still running,"
        "no failure,did not fail,intact,intakt",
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
_LEGEND = re.compile(r"(?<![\w.,])([01]) ?= ?([^\W\d_]+(?: [^\W\d_]+)?)")


def _word(cell: Any) -> str:
    text = as_text(cell)
    return text if text.startswith("-") else words(text)


def holds_flags(column: Column) -> bool:
    """Whether the cells are such as 1 and 0, which take their meaning from the header."""
    return 0 < len(column.present) <= 6 and {*map(_word, column.present)} <= {*_FLAGS, "f"}


def role_by_legend(text: str) -> str | None:
    """What a 1 marks, failed or censored, by a legend such as "0 = failure, 1 = suspended"."""
    roles = set()
    # Alone, the 1 of "Board 1: OK" is a number and no code.
    paired = re.search(r"\b0 ?:", text) and re.search(r"\b1 ?:", text)
    for digit, phrase in _LEGEND.findall(text.replace(":", "=") if paired else text):
        status = STATUS_WORDS.get(words(phrase)) or STATUS_WORDS.get(words(phrase.split()[0]))
        if status in (Status.FAILED, Status.EXACT, Status.RIGHT):
            roles.add("failed" if (status == Status.RIGHT) == (digit == "0") else "censored")
    return roles.pop() if len(roles) == 1 else None


def role_by_header(header: str) -> str | None:
    """The same for a header, which may also be such as "Failed (1/0)" or "Censored (1 = yes)"."""
    plain = re.fullmatch(r"(failed|censored) (1 0|0 1|y n|yes no|1 yes( 0 no)?|0 no 1 yes)", words(header))
    return role_by_legend(header) or (plain[1] if plain else None)


def speaks_of_survival(header: str) -> bool:
    """Whether a yes under the header would mean that the unit works."""
    pattern = (
        r"(still |is )?(pass(ed)?|ok|good|work(s|ing)|running|alive|intact|functional|surviv\w+)|(not?|un) ?fail\w*"
        r"|run ?out"
    )
    return re.fullmatch(pattern, words(header)) is not None


def holds_status_words(column: Column, must_name_censoring: bool) -> bool:
    """Whether the cells alone show a status. Beside readings or intervals, "pass" and "fail" may be anything's."""
    if column.is_plain or len(column.present) > 20:
        return False
    texts = {*map(_word, column.present)}
    if must_name_censoring:
        telling = bool(texts & {"right", "censored", "right censored", "suspended", "interval"})
    else:
        telling = any(len(text) > 1 for text in texts)
    return telling and texts <= {*STATUS_WORDS} and bool(texts - {"left", "right"})


def is_unexplained(column: Column) -> bool:
    """Whether it holds a 1 or a yes under a header that does not say what that marks."""
    is_unclear = bool({*words(column.header).split()} & {*_UNCLEAR}) and not role_by_header(column.header)
    return is_unclear and any(_word(cell) in _FLAGS for cell in column.present)


def read_status(column: Column, role: str, rows: Indices) -> NDArray[np.int_]:
    """The status of each row. `role`, failed or censored, says what a 1 or a yes means; words speak for themselves."""
    texts = [_word(cell) for cell in column.cells]
    flags = _FLAGS | ({"f": False} if "t" in texts or (role == "censored" and {*texts} <= {"f", ""}) else {})
    if {*texts} - {""} == {"c", "s"}:
        raise InputError(say.ambiguous_c(column.header))
    statuses = np.full(len(texts), Status.BLANK)
    for index in np.flatnonzero(~column.is_missing):
        text = texts[index]
        if text in flags:
            statuses[index] = Status.FAILED if flags[text] == (role == "failed") else Status.RIGHT
        elif text in STATUS_WORDS:
            statuses[index] = STATUS_WORDS[text]
        else:
            raise InputError(say.unknown_status(column.header, column.cells[index], rows[column.codes == index]))
    return statuses[column.codes]
