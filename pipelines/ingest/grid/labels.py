"""What one cell of a timetable grid says."""

from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from railweave.pipelines.ingest.cells import plain
from railweave.pipelines.ingest.entries import FOOTNOTE_SIGNS, Event, entry_of, event_of, without_event
from railweave.pipelines.ingest.headings import OF_TRAIN, Headings, is_remark
from railweave.pipelines.ingest.language import Meaning, fold, folded_words
from railweave.pipelines.ingest.table import Table

_ROW_HEADINGS = Headings("timetable", [*OF_TRAIN, "station"])
_NUMBER_HEADINGS = Headings("stations", ["km", "km_post", "tracks"])
_LONGEST_HEADING = 60  # and the most that may stand around a station's name


class Place(NamedTuple):
    station: str
    event: Event | None


class Labels:
    """Every method takes a cleaned text, and remembers its answer."""

    def __init__(self, stations: Table | None, classes: Table | None) -> None:
        self.stations = stations
        self.classes = classes.names("class") if classes else {}
        codes = stations.names("station") if stations else {}
        names = [(name, code) for _, cells in stations or () if (code := cells["station"]) and (name := cells["name"])]
        self._exact = _unless_shared(names) | {code: code for code in codes}
        with_both = [(text, code) for name, code in names for text in (f"{name} {code}", f"{code} {name}")]
        self._loose = _unless_shared((_loose(text), code) for text, code in [*self._exact.items(), *with_both])
        self._longest = max(map(len, self._loose), default=0) + _LONGEST_HEADING
        self.place, self.event, self.entry = cache(self._place), cache(event_of), cache(entry_of)
        self.heading = cache(_heading)

    def _place(self, text: str) -> Place | None:
        """A station by its code or name, which may have the word for arrival or departure before or after it."""
        if not 0 < len(text) <= self._longest:
            return None
        if (station := self._station(text)) and (text in self._exact or not self.event(text)):
            return Place(station, None)
        return next(
            (Place(found, event) for name, event in without_event(text) if (found := self._station(name))), None
        )

    def _station(self, text: str) -> str | None:
        """The name may have a footnote's sign, or its code beside it."""
        before, bracket, inside = text.removesuffix(")").rpartition("(")
        if bracket and (code := self._exact.get(inside)) and code in (inside, self._exact.get(before.strip())):
            return code
        return self._exact.get(text) or self._loose.get(_loose(text))


def _loose(text: str) -> str:
    """Without letter case, footnote signs and punctuation. A number keeps its marks, or 6:05 would be station 605."""
    text = plain(FOOTNOTE_SIGNS.sub("", text).strip())
    return "".join(filter(str.isalnum, text)) if any(map(str.isalpha, text)) else text


def _unless_shared(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    different = set(pairs)
    counts = Counter(text for text, _ in different)
    return {text: code for text, code in different if text and counts[text] == 1}


def rank_as_train(text: str) -> Meaning:
    """Of several rows that are labelled like the trains' names, such as Train name and Train no, the lowest wins."""
    return _ROW_HEADINGS.meanings(text).get("train", Meaning((9, 0), ""))


def _heading(text: str) -> str | None:
    """A column of the timetable, or "other" for what is known to hold no times, such as km or platforms."""
    if len(text) > _LONGEST_HEADING:
        return None
    if named := _ROW_HEADINGS.meanings(text):
        return min(named, key=named.__getitem__)
    is_other = _NUMBER_HEADINGS.meanings(text) or fold(text) in folded_words("not_times") or is_remark(text)
    return "other" if text and is_other else None
