"""A cell's value, as people type it. A parser takes a cleaned text, or raises ValueError with the remedy."""

import re
import unicodedata
from typing import Any, Literal, NamedTuple

from railweave.pipelines.ingest import limits
from railweave.pipelines.ingest.language import fold, folded_words, words
from railweave.pipelines.ingest.problems import suggestion
from railweave.pipelines.ingest.times import TimeForm, lone_time_form, looks_like_time, seconds_of, time_form
from railweave.pipelines.ingest.weekdays import parse_weekdays
from railweave.solver.model.clock import DAY, clock, daily_span
from railweave.solver.model.kinds import CellKind, Choice, Hours, Name, Number, Stops, Time, Weekdays, YesNo

DecimalMark = Literal[".", ","] | None

SPREADSHEET_ERROR = re.compile(
    r"#(N/A|NV|NULL!|DIV/0!|VALUE!|WERT!|REF!|BEZUG!|NAME\?|NUM!|SPILL!|CALC!|UNCALCULATED|#{2,})"
)
SEVERAL_WORDS = re.compile(r"\w \w|[\u3040-\u9fff]{4}")
_UNSEEN = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_SPACES = re.compile(r"(?<! ) *+[^\S ]\s*+")
# Normalising takes the square of the length of a run of accents, and no real text has a run like this.
_ENDLESS_WORD = re.compile(rf"(?<![^\x00-\x7f])[^\x00-\x7f]{{{limits.NAME_LENGTH + 1}}}")
_FORMULA_ESCAPE = re.compile(r"^'(?='*[=+\-@])")
_GROUPED = r"[1-9]\d{{0,2}}(?:[{0} '’]\d{{3}})+"
_NUMBER = {
    mark: re.compile(rf"[+-]?(?:(?:\d+|{_GROUPED.format(other)})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d+)?", re.ASCII)
    for mark, other in (".,", ",.")
}
_UNITS = {"min": "min|mins|minutes?|分钟?|分鐘", "km": "km|公里", "km/h": "km/h|kmh|kph", "h": "h|hours?"}
_UNTIL = re.compile(r" ?(?:[-‐‑–—−~〜至到]|to|until|bis|à|から) ?")
_AROUND_HOURS = re.compile(r"^(?:from|von|de) |まで$")
_YEARS = re.compile(r"(?:19|20)\d\d-(?:19|20)?\d\d")
_KM_AND_METRES = re.compile(r"(?:[dp]?k ?)?(\d{1,5}) ?[+k] ?(\d{3})m?", re.ASCII)


class Notation(NamedTuple):
    """How a table writes what a cell alone leaves open: 1,234 or 1.234, a time such as 6.05, and a day such as Di."""

    mark: DecimalMark = None
    time_form: TimeForm | None = None
    language: str | None = None


def clean(text: str) -> str:
    """The text as it looks: on one line, trimmed, without what cannot be seen or what kept it from being a formula."""
    text = _SPACES.sub(" ", _UNSEEN.sub("", text)).strip()
    return _FORMULA_ESCAPE.sub("", _normal("NFC", text))


def key(text: str) -> str:
    """The name of a file, sheet, column or setting, whatever its letter case and spacing."""
    return re.sub(r"[\s_\-()\[\]]+", "_", plain(clean(text))).strip("_")


def plain(text: str) -> str:
    """In lower case, and with ordinary digits and signs for full-width ones."""
    return _normal("NFKC", text).casefold()


def _normal(form: Literal["NFC", "NFKC"], text: str) -> str:
    return text if text.isascii() or _ENDLESS_WORD.search(text) else unicodedata.normalize(form, text)


def parse(kind: CellKind, text: str, notation: Notation | None = None) -> Any:
    if len(text) > limits.NAME_LENGTH and not isinstance(kind, Stops):
        raise ValueError(f"is longer than {limits.NAME_LENGTH} characters. Shorten it.")
    mark, form, language = notation or Notation()
    match kind:
        case Name():
            return text
        case Number():
            return _number(kind, text, mark)
        case YesNo():
            return _yes_or_no(text)
        case Time():
            return _minute(kind, plain(text), form)
        case Hours():
            return _hours(plain(text))
        case Choice():
            return _choice(kind, text)
        case Stops():
            return _stops(text)
        case Weekdays():
            return parse_weekdays(plain(text), language)


def readings(kind: Number, text: str) -> dict[str, float]:
    """What the text is worth with each decimal mark that it may have."""
    text = plain(text).replace("−", "-")
    if kind.unit == "km":
        text = re.sub(r"^(?:km|pk) ?(?=\d)", "", text)
    if kind.unit == "km" and (post := _KM_AND_METRES.fullmatch(text)):
        return dict.fromkeys(".,", float(f"{post[1]}.{post[2]}"))
    if kind.unit:
        text = re.sub(rf" ?(?:{_UNITS[kind.unit]})\.?$", "", text)
    return {
        mark: float(re.sub(rf"[^\d{mark}e+-]", "", text).replace(",", "."))
        for mark, pattern in _NUMBER.items()
        if pattern.fullmatch(text)
    }


def _number(kind: Number, text: str, mark: DecimalMark) -> float:
    by_mark = readings(kind, text)
    if not by_mark:
        raise ValueError(f"is not a number. Write a {kind.holds}.")
    values = {by_mark[mark]} if mark in by_mark else set(by_mark.values())
    fitting = sorted(value for value in values if kind.fits(value))
    if len(fitting) > 1:
        small, large = fitting
        raise ValueError(f"may mean {small:g} or {large:g}. Write {small:.4f} for one, {large:g} for the other.")
    return checked_number(kind, fitting[0] if fitting else min(values))


def checked_number(kind: Number, value: float) -> float:
    if kind.fits(value):
        return round(value) if kind.whole else float(value)
    if value < kind.least:
        cause = "is negative" if value < 0 <= kind.least else "is too small"
    else:
        cause = "is past the limit" if value > kind.most else f"is not a {'whole ' if kind.whole else ''}number"
    raise ValueError(f"{cause}. Write a {kind.holds}.")


def _yes_or_no(text: str) -> bool:
    if (word := plain(text).rstrip(".")) not in words("yes") | words("no"):
        raise ValueError("is neither yes nor no. Write one of the two.")
    return word in words("yes")


def _minute(kind: Time, text: str, form: TimeForm | None) -> int:
    if (minute := (seconds_of(text, form or lone_time_form(text)) + 30) // 60) > kind.most:
        raise ValueError(f"is past the limit. Write a time up to {clock(kind.most)}.")
    return minute


def _hours(text: str) -> tuple[int, int]:
    ends = _UNTIL.split(_AROUND_HOURS.sub("", text))
    if len(ends) != 2 or not all(map(looks_like_time, ends)) or _YEARS.fullmatch("-".join(ends)):
        raise ValueError("is not a span of hours. Write one, from a time to a time, such as 00:30-04:30.")
    begins, closes = (_minute(Time(), end, time_form(ends)) for end in ends)
    return daily_span(begins % DAY, closes)


def _choice(kind: Choice, text: str) -> str:
    for word in kind.words:
        if fold(text) in {word, *folded_words(word)}:
            return word
    raise ValueError(f"is not known. {suggestion(text, kind.words)}")


def _stops(text: str) -> tuple[str, ...]:
    stops = tuple(stop.strip() for stop in re.split(r"-?>|[→＞⟶➔]", text))
    if len(stops) < 2 or not all(stops):
        raise ValueError("is not a list of stops. Join two or more stations by >, such as A > B > C.")
    return stops
