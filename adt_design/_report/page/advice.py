"""Messages that were written for the terminal, as the page shows them."""

import re

_FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
_KEY = re.compile(r"\b(test|goal|model|stress|lab|cost|target)\.[a-z]|\[(test|goal|model|cost)\]")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")
_OWN_FLAGS = {"--output", "--run-sheet", "--runs", "--recommend", "--seed", "--set"}
_REWORDED = {
    "`recommend`": "the option --recommend",
    ", or check the plan with `simulate`": ", and see the simulated tests below",
    "Check it with `simulate`": "See the simulated tests below",
}


def for_the_page(message: str) -> str:
    """It points to what `report` can do, and drops a sentence that advises another command's flag."""
    for before, after in _REWORDED.items():
        message = message.replace(f". {before}", f". {after[0].upper()}{after[1:]}").replace(before, after)
    first, *rest = _SENTENCE_END.split(message)
    return " ".join([first, *(sentence for sentence in rest if set(_FLAG.findall(sentence)) <= _OWN_FLAGS)])


def split_off_keys(message: str) -> tuple[str, str]:
    """What was found, and the remedy if that names the scenario's keys, which only the engineer knows."""
    sentences = _SENTENCE_END.split(message)
    cut = next((index for index, each in enumerate(sentences) if index and _KEY.search(each)), len(sentences))
    return " ".join(sentences[:cut]), " ".join(sentences[cut:])
