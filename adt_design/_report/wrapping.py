"""Lists of sentences, wrapped for the terminal."""

import textwrap
from collections.abc import Sequence


def listing(heading: str, sentences: Sequence[str]) -> str:
    """The sentences under a heading; nothing if there are none."""
    wrapper = textwrap.TextWrapper(100, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False)
    return "\n".join([heading, *map(wrapper.fill, sentences)]) if sentences else ""
