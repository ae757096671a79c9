"""Weekdays as people write them: Mon-Fri, Sa+Su, 1-5, 12345, daily except Sun, and the like in other languages."""

import re
from collections.abc import Collection
from contextlib import suppress
from functools import cache

from railweave.pipelines.ingest.language import languages
from railweave.solver.model.clock import DAILY

_NAMES = ("mondays", "tuesdays", "wednesdays", "thursdays", "fridays", "saturdays", "sundays")
# Any beginning of a name will do, but for T and S, which begin two.
_DAYS = {name[:k]: day for day, name in enumerate(_NAMES, 1) for k in range(1, len(name) + 1) if name[:k] not in "ts"}
_DAYS |= {str(day): day for day in DAILY} | {"weds": 3}
_GROUPS = {
    **dict.fromkeys(("daily", "all", "everyday", "every day", "all days", "all week", "7/7", "7j/7"), DAILY),
    **dict.fromkeys(("weekday", "weekdays", "workdays", "working days"), DAILY[:5]),
    **dict.fromkeys(("weekend", "weekends"), DAILY[5:]),
}
_UNTIL = re.compile(r"(?<=[a-z]) ?\.{2,3} ?(?=[a-z])| ?\.? ?(?:[-‐‑–—−~〜]|\b(?:to|through|thru)\b) ?")
_BETWEEN = re.compile(r"[ ,;+/&.·_、]+|\b(?:and|only)\b")
_EXCEPT = re.compile(r"\b(?:except|excl|exc|ex|not)\b\.?")
_A_PLACE_FOR_EACH_DAY = re.compile(
    r"[01]{7}|[yn]{7}|[-x_]{7}|[-1][-2][-3][-4][-5][-6][-7]|[-m][-t][-w][-t][-f][-s][-s]"
)
_RUN_TOGETHER = re.compile(r"(mon?|m)?(tue?|t)?(wed?|w)?(thu?)?(fri?|f)?(sat?)?(sun?)?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[-. ]+(?:jan|feb|mar|apr|may|jun|jul)\w*|\d\d?[./]\d\d?[./]\d{4}")
_REMEDY = "Write them like Mon-Fri, Sa+Su, 1-5 or daily."


def parse_weekdays(text: str, language: str | None = None) -> tuple[int, ...]:
    """The days of a text in lower case, from 1 for Monday. Raises ValueError with the remedy.

    `language` decides where two of them differ, as German and French do over Di.
    """
    try:
        return _english(text)
    except ValueError:
        if not (found := _in_languages(text)):
            raise
    if language in found:
        return found[language]
    if len(set(found.values())) > 1:
        raise ValueError(f"means other days in {' than in '.join(found)}. Write the names of the days in full.")
    return next(iter(found.values()))


def weekdays_language(texts: Collection[str]) -> str | None:
    """The only language that has all of a column's foreign words."""
    readers = [set(found) for text in texts if (found := _in_languages(text))]
    common = set.intersection(*readers) if readers else set()
    return common.pop() if len(common) == 1 else None


def foreign_languages(text: str, days: tuple[int, ...]) -> list[str]:
    """The languages in which the text means these days. There are none if it can be read as English."""
    with suppress(ValueError):
        _english(text)
        return []
    return [language for language, own in _in_languages(text).items() if own == days]


def _in_languages(text: str) -> dict[str, tuple[int, ...]]:
    found: dict[str, tuple[int, ...]] = {}
    for name, (pattern, english) in _dictionaries().items():
        # The pattern is one group, so every second part is a word that it found.
        parts = pattern.split(text)
        parts[1::2] = map(english.__getitem__, parts[1::2])
        named, comes_last, _ = " ".join(" ".join(parts).split()).partition("excepted")
        if comes_last and "except" not in named:
            named = f"except {named}"
        with suppress(ValueError):
            found |= {name: _english(named.strip())} if parts[1:] and named.strip() else {}
    return found


@cache
def _dictionaries() -> dict[str, tuple[re.Pattern[str], dict[str, str]]]:
    """For each language, what finds its words, and their English. Only words of Latin letters must stand apart."""
    dictionaries = {}
    for language in languages():
        if english := {word.casefold(): meaning for meaning, own in language.weekdays.items() for word in own}:
            choice = "|".join(map(re.escape, sorted(english, key=len, reverse=True)))
            dictionaries[language.name] = re.compile(f"(?<![a-zà-ÿ])({choice})(?![a-zà-ÿ])"), english
    return dictionaries


def _english(text: str) -> tuple[int, ...]:
    if _DATE.fullmatch(text):
        raise ValueError(f"is a date, which a spreadsheet may have made of weekdays such as 1-5. {_REMEDY}")
    named, *left_out = _EXCEPT.split(text, maxsplit=1)
    days = _days(named.strip() or "daily") - (_days(left_out[0].strip()) if left_out else set())
    if not days:
        raise ValueError(f"leaves no day. Delete what never runs, or name its days. {_REMEDY}")
    return tuple(sorted(days))


def _days(text: str) -> set[int]:
    if (text := text.rstrip(". ")) in _GROUPS:
        return set(_GROUPS[text])
    # As a range, 1-3-5-7 would make no sense.
    if _A_PLACE_FOR_EACH_DAY.fullmatch(text):
        return {day for day in DAILY if text[day - 1] not in "0n-_"}
    parts = [part for part in _BETWEEN.split(_UNTIL.sub("-", text)) if part]
    if not parts:
        raise ValueError(f"names no weekday. {_REMEDY}")
    return {day for part in parts for day in _part(part)}


def _part(text: str) -> tuple[int, ...]:
    """One day, a range that may run over the weekend, a word for several days, or digits in rising order."""
    if text in _GROUPS:
        return _GROUPS[text]
    if re.fullmatch("1?2?3?4?5?6?7?", text):
        return tuple(map(int, text))
    if text not in _DAYS and len(text) > 2 and (together := _RUN_TOGETHER.fullmatch(text)):
        return tuple(day for day in DAILY if together[day])
    ends = text.split("-")
    if len(ends) > 2 or not all(end in _DAYS for end in ends):
        raise ValueError(f"is not a list of weekdays. {_REMEDY}")
    first, last = _DAYS[ends[0]], _DAYS[ends[-1]]
    return tuple((first - 1 + k) % 7 + 1 for k in range((last - first) % 7 + 1))
