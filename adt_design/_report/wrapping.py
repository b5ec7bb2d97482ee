"""Lists of sentences, wrapped for the terminal."""

from collections.abc import Sequence

from .plan_text import wrap


def listing(heading: str, sentences: Sequence[str]) -> str:
    """The sentences under a heading; nothing if there are none."""
    return "\n".join([heading, *(wrap(sentence, "  ", "    ") for sentence in sentences)]) if sentences else ""
