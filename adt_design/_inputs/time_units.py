"""The units of time that scenarios and data files name, and how they read."""

SECONDS = {
    "ms msec millisecond": 1e-3,
    "s sec second sekunden seconde segundo": 1,
    "min minute minuten minuto": 60,
    "h hr hour stunde stunden heure hora": 3600,
    "d day tage tagen jour dia": 86_400,
    "wk week woche wochen semaine semana": 7 * 86_400,
    "mo mth month monat monate monaten mois meses": 365.25 / 12 * 86_400,
    "y yr year jahr jahre jahren": 365.25 * 86_400,
}
"""In each unit, by its names."""


def seconds_in(time_unit: str) -> float | None:
    """None for a label that is no unit of time."""
    word = time_unit.strip().rstrip(".").lower()
    stems = {word, word.removesuffix("s")}
    return next((seconds for names, seconds in SECONDS.items() if stems & {*names.split()}), None)
