"""The headers that labs and other programs write for each role, as patterns for their `words`."""

import re

_TIME = r"(time|times|t|age|duration|life|lifetime|ttf|dauer|zeit|temps|tiempo)"
_TIME_WORDS = (
    rf"({_TIME}|test|elapsed|total|aging|ageing|exposure|operating|inspection|failure|fail|to|on|at|in|of|number"
    r"|state end|failed|or suspension|or removal)"
)
# Not "start" and "end": survival software also uses them for a stretch that a unit lived through.
_WORKING = "(ok|good|working|alive|running|pass|passed|passing|functional|intact)"
_CHECK = "(inspection|inspected|check|checked|readout|read out)"
LAST_SEEN = (
    rf"(last( (seen|known|found|time))? {_WORKING}( {_CHECK})?|last inspect(ed|ion)( {_WORKING})?"
    rf"|(previous|prev|prior|preceding) ({_CHECK}|{_TIME})|{_WORKING} (at|until))"
)
_LOW = f"(low|lower|left|from|l|lo|{LAST_SEEN}( at)?)"
_HIGH = "(high|upper|right|to|u|r|hi)"
_THING = "(unit|sample|specimen|device|serial|part|item|dut|subject|component|probe|coupon|muestra|echantillon)"
NUMBER = "(id|no|nr|num|number|label|name)"
SYNONYMS = {
    "time_low": rf"(({_TIME_WORDS}|interval|date) )*{_LOW}( ({_TIME}|date|bound|limit|endpoint))?",
    "time_high": rf"(({_TIME_WORDS}|interval|date) )*{_HIGH}( ({_TIME}|date|bound|limit|endpoint))?",
    "time": rf"({_TIME_WORDS} )*{_TIME}( {_TIME_WORDS})*|elapsed",
    "unit": rf"(test )?{_THING}( ?{NUMBER})?|id|sn|s n",
    "value": r"(measured )?values?|degradation|response",
    "value_after": r"((value|level|reading) )?after( inspection)?",
    "failed": r"(is |has )?failed|fail|failures?|event|status|state|outcome|delta|(failure|event) (indicator|flag)"
    r"|((state|condition|status) )?(f (or )?s|s (or )?f)",
    "censored": r"(is |right )?(censored|suspended)|survived|cens(or|oring)?( (indicator|code|flag|status|type))?",
    "count": r"counts?|n|freq|quantity|qty|units|(number|no|num|n) (of |in )?(units|devices|items|samples|state|group)"
    r"|sample size|group size",
}
INTERVAL_ENDS = {
    "time_low": rf"(interval )?(start|begin)( {_TIME})?|{_TIME} start",
    "time_high": rf"(interval )?end( {_TIME})?|{_TIME} end",
}
GROUP = re.compile(r"\b(subset|group|batch|lot|chamber|oven|test|run|mode)\b")
PLACE = re.compile(
    r"(?<!\bper )(?<!\bof )\b(id|index|row|serial|batch|lot|subset|group|chamber|oven|slot|position|socket|channel"
    r"|board|rack|fixture|station|operator|run|order|rep|replicate|year|step|leg|cell|wafer|tray|site|rank|code|part"
    r"|model)\b"
)
"""Words for numbers that only tell where or when, and that neither count nor measure."""
STRESS_SYNONYMS = ("temperature|temp|temperatur|temperatura", "voltage|volt", "humidity|relative humidity|rh")
