"""The record behind every message."""

import functools
import inspect
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import Any, ParamSpec

Changes = dict[str, Any]
"""New values by dotted key, as `Scenario.replace` takes them."""
Figures = ParamSpec("Figures")

_ON_PAGE = ContextVar("on_page", default=False)


class Finding(str):
    """A warning, an error, a note, a reason or a remedy.

    It is also the text of its words for the terminal, since results have always held their messages as text.
    """

    code: str
    """The name of the function that words it."""
    figures: dict[str, Any]
    """What that function was given, by name."""
    key: str | None = None
    """The scenario's key at fault."""
    remedies: tuple[Changes, ...] = ()
    """Each is one way to mend it."""
    cause: str
    """The words on what was found."""
    advice: str = ""
    """The words on what to do, where a page or another message sets them apart."""
    _words: Callable[..., "Finding"]

    def about(self, key: str | None, *remedies: Changes | None) -> "Finding":
        """With the key at fault, and those of the remedies that exist."""
        changed = _restored(str(self), vars(self))
        changed.key = key
        changed.remedies = tuple(filter(None, remedies))
        return changed

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (str(self), vars(self))


def _restored(text: str, record: Mapping[str, Any]) -> Finding:
    restored = Finding(text)
    vars(restored).update(record)
    return restored


def finding(words: Callable[Figures, str | tuple[str, str]]) -> Callable[Figures, Finding]:
    """Make a function from figures to words return a record. The words may be a pair of cause and advice.

    A figure named `key` is the key at fault. One named `inner` is another record, to which this one only adds words:
    its code, key, figures and remedies carry over.
    """
    names = words.__code__.co_varnames[: words.__code__.co_argcount]

    @functools.wraps(words)
    def record(*given: Figures.args, **named: Figures.kwargs) -> Finding:
        said = words(*given, **named)
        if isinstance(said, str):
            cause = said
            advice = ""
        else:
            cause, advice = said
        figures: dict[str, Any] = dict(zip(names, given, strict=False)) | named
        made = Finding(f"{cause} {advice}" if advice else cause)
        made.code = words.__name__
        made.figures = figures
        made.key = figures.get("key")
        if isinstance(inner := figures.get("inner"), Finding):
            made.code = inner.code
            made.figures = inner.figures | figures
            made.key = made.key or inner.key
            made.remedies = inner.remedies
        made.cause = cause
        made.advice = advice
        made._words = record
        return made

    return record


def about(key: str) -> Callable[[Callable[Figures, Finding]], Callable[Figures, Finding]]:
    """For a finding that is always about the same key."""

    def decorate(words: Callable[Figures, Finding]) -> Callable[Figures, Finding]:
        @functools.wraps(words)
        def record(*given: Figures.args, **named: Figures.kwargs) -> Finding:
            made = words(*given, **named)
            made.key = key
            made._words = record
            return made

        return record

    return decorate


def on_page() -> bool:
    """Whether the words are for the report, whose reader has no terminal at hand."""
    return _ON_PAGE.get()


def for_the_page(message: str) -> str:
    """A record in the report's words. Plain text stays as it is."""
    if not isinstance(message, Finding):
        return message
    names = inspect.signature(message._words).parameters
    token = _ON_PAGE.set(True)
    try:
        return message._words(
            **{name: for_the_page(message.figures[name]) for name in names if name in message.figures}
        )
    finally:
        _ON_PAGE.reset(token)


def cause_and_advice(message: str) -> tuple[str, str]:
    if isinstance(message, Finding):
        return (message.cause, message.advice)
    return (message, "")
