"""Which column a heading names, in railweave's own words or in those of a language."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from railweave.pipelines.ingest import limits
from railweave.pipelines.ingest.cells import clean, key
from railweave.pipelines.ingest.language import Meaning, column_words, fold, folded_words
from railweave.pipelines.ingest.problems import NEARLY_THE_SAME, closest
from railweave.solver.model.case import PublishedTrain
from railweave.solver.model.layouts import RUN, RUN_PREFIX, TIMETABLE

# The timetable's columns that describe a whole train, of which the first is its name.
OF_TRAIN = [column.name for column in TIMETABLE.columns if column.record is PublishedTrain]
OWN_NAME = Meaning((-1, 0), "")
_FIT_OF_A_TRANSLATION, _FIT_OF_A_NEAR_MISS = 0.9, 0.4  # where one of our own names counts 1
_NEAR_MISS = 0.75  # how alike a heading and a name must be, from 0 to 1
_QUALIFIED = Meaning((2, 0), "English")
# A heading may end in its column's unit, which the end of the column's name gives. Another unit makes it unknown.
_UNITS = {
    "km": ("inkm", "enkm", "km", "公里", "千米", "キロ"),
    "post": ("km", "公里"),
    "kmh": ("inkmh", "enkmh", "kmh", "kph", "公里小时", "公里时", "千米小时", "千米时", "キロ"),
    "min": ("inmin", "enmin", "minutes", "minuten", "min", "分钟", "分鐘", "分"),
    "arrival": ("hhmm",),
    "departure": ("hhmm",),
}
_ANY_UNIT = tuple(unit for units in _UNITS.values() for unit in units)
_BETWEEN_LANGUAGES = re.compile(r"[/()（）|]|(?<=[\u3000-\u9fff]) ?(?=[a-zA-Z])|(?<=[a-zA-Z]) ?(?=[\u3000-\u9fff])")


class Match(NamedTuple):
    place: int
    meaning: Meaning


class Headings:
    """The headings that a table with these columns may have."""

    def __init__(self, table: str, names: Collection[str]) -> None:
        self.names = dict.fromkeys(names)
        self._words = column_words(table)
        self._by_key = {key(name).replace("_", ""): name for name in names}
        self._runs = {fold(name.removeprefix(RUN_PREFIX)): name for name in names if name.startswith(RUN_PREFIX)}
        self._run_words = {word: named[RUN.name] for word, named in self._words.items() if RUN.name in named}

    def meanings(self, text: str) -> dict[str, Meaning]:
        """The columns that the text may name. Both parts of a heading such as Zug / Train must agree."""
        if not 0 < len(text) <= 2 * limits.NAME_LENGTH:
            return {}
        text = clean(text)
        word = key(text).replace("_", "")
        if own := text if text in self.names else self._by_key.get(word.replace("/", "")) or self._by_key.get(word):
            return {own: OWN_NAME}
        if (found := self._translated(fold(text))) or not _BETWEEN_LANGUAGES.search(text):
            return found
        parts = [self._translated(word) for word in map(fold, _BETWEEN_LANGUAGES.split(text)) if word]
        return {name: meaning for name, meaning in parts[0].items() if all(name in p for p in parts)} if parts else {}

    def _translated(self, word: str) -> dict[str, Meaning]:
        found = self._listed(word)
        for end, units in _UNITS.items() if word.endswith(_ANY_UNIT) else ():
            for unit in filter(word.endswith, units):
                found = {n: m for n, m in self._listed(word.removesuffix(unit)).items() if n.endswith(end)} | found
        for run_word, meaning in self._run_words.items() if self._runs else ():
            for rest in (word.removeprefix(run_word), word.removesuffix(run_word)):
                if rest != word and (name := self._runs.get(rest) or self._runs.get(rest.removesuffix("min"))):
                    found[name] = meaning
        return found

    def _listed(self, word: str) -> dict[str, Meaning]:
        found = {name: meaning for name, meaning in self._words.get(word, {}).items() if name in self.names}
        return found | {self._by_key[word]: Meaning((0, 0), "English")} if word in self._by_key else found

    def fit(self, row: Sequence[str]) -> float:
        """How well the row would do as the header. Our own names count most, and near misses least."""
        fits: dict[str, float] = {}
        for text in dict.fromkeys(row[: limits.COLUMNS]):
            if meanings := self.meanings(text):
                fits[key(text)] = 1 if OWN_NAME in meanings.values() else _FIT_OF_A_TRANSLATION
            elif 0 < len(text) <= limits.NAME_LENGTH and closest(key(text), self.names, NEARLY_THE_SAME):
                fits[key(text)] = _FIT_OF_A_NEAR_MISS
        return sum(fits.values())

    def match(self, header: Sequence[str], required: Collection[str]) -> Mapping[str, Match]:
        """Each column's heading. Our own names come first, then the required columns, each with its best word."""
        offers = [
            (meaning is not OWN_NAME, name not in required, meaning, place, name)
            for place, text in enumerate(header)
            for name, meaning in self.meanings(text).items()
        ]
        matches: dict[str, Match] = {}
        taken = set()
        for *_, meaning, place, name in sorted(offers):
            if name not in matches and place not in taken:
                matches[name] = Match(place, meaning)
                taken.add(place)
        for name in (name for name in required if name not in matches):
            places = (k for k, text in enumerate(header) if k not in taken and self._names_with_more(text, name))
            if (spare := next(places, None)) is not None:
                matches[name] = Match(spare, _QUALIFIED)
                taken.add(spare)
        return matches

    def _names_with_more(self, text: str, name: str) -> bool:
        """Is it a word for the column with up to two others around it, as Planned arrival time is?"""
        cores = {fold(text)}
        for _ in range(2):
            extras = folded_words("qualifiers")
            cores |= {rest for core in cores for e in extras for rest in (core.removeprefix(e), core.removesuffix(e))}
        # What is left of a longer word may by chance be an abbreviation, such as a or an.
        return any(name in self._translated(core) for core in cores if len(core) > 2 or not core.isascii())


def is_remark(text: str) -> bool:
    """Is this the heading of remarks, such as Notes, Bemerkung 2 or Remarks (JS)?"""
    return fold(re.split(r"[(/\d]", text, maxsplit=1)[0]) in folded_words("remarks")


def near_miss(text: str, names: Collection[str]) -> str | None:
    """A name that is spelt nearly like the text, or of which one is the other cut short."""
    keys = {key(name): name for name in names}
    word = key(text)
    cut_short = (
        name
        for name in keys
        if min(len(name), len(word)) > 1
        and (name.startswith(word) or word.startswith(name) or word.endswith(f"_{name}") or name.endswith(f"_{word}"))
    )
    return keys.get(closest(word, keys, _NEAR_MISS) or next(cut_short, ""))
