"""The errors and warnings that users meet. Each holds a record from `_wording`."""

from typing import NamedTuple

from ._wording.finding import Changes, Finding

_SCENARIO_TABLES = (
    "format",
    "title",
    "time_unit",
    "data",
    "stress",
    "factor",
    "model",
    "target",
    "test",
    "lab",
    "cost",
    "goal",
    "uncertainty",
    "prior",
)
_NO_RECORD = Finding()
"""Stands for the record of a message that a user's own code has written."""


def _record(message: object) -> Finding:
    return message if isinstance(message, Finding) else _NO_RECORD


def _scenario_key(record: Finding) -> str | None:
    """A record's key may also name an argument of a call, or a part of a plan."""
    if record.key is None:
        return None
    table = record.key.partition(".")[0]
    is_stray = record.key == table and record.code in ("unknown_key", "misplaced_key")
    return record.key if table in _SCENARIO_TABLES or is_stray else None


class Refusal(Exception):
    """What the two public errors share."""

    @property
    def key(self) -> str | None:
        """The scenario's key at fault, such as "goal.budget", or None if the fault lies elsewhere."""
        return _scenario_key(_record(finding_of(self)))

    @property
    def remedies(self) -> tuple[Changes, ...]:
        """Changes that `Scenario.replace` takes, each of which is one way to mend it."""
        return _record(finding_of(self)).remedies


def finding_of(error: Exception) -> str:
    """An error's record, which `str(error)` would reduce to its words; or the words of one that has none."""
    return error.args[0] if error.args and isinstance(error.args[0], Finding) else str(error)


class InputError(Refusal, ValueError):
    """Bad input. The message names the cause and the remedy.

    Examples
    --------
    >>> import adt_design as adt
    >>> try:
    ...     adt.Scenario.example("led_gamma").replace({"goal.budgte": 3000})
    ... except adt.InputError as error:
    ...     print(error.key)
    ...     print(error)
    goal.budgte
    goal.budgte = 3000: unknown key. Did you mean 'budget'? ...
    """


class TooLarge(InputError):
    """Input past a stated limit of size."""


class NoPlanError(Refusal):
    """No plan on offer meets the goal. The message says what stands in the way."""


class Caution(NamedTuple):
    """One entry of a result's `warnings`. It is a plain value, and is never raised.

    Attributes
    ----------
    code
        A stable name for programs, such as "few_failures".
    message
        What is wrong and what would help, for people.
    """

    code: str
    message: str

    @property
    def key(self) -> str | None:
        """The scenario's key that it is about, if there is one."""
        return _scenario_key(_record(self.message))

    @property
    def remedies(self) -> tuple[Changes, ...]:
        """Changes that `Scenario.replace` takes, each of which is one way to mend it. Empty if no setting would."""
        return _record(self.message).remedies
