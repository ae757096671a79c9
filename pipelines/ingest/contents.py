"""Which file or sheet holds which table, by its name."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from railweave.pipelines.ingest.cells import key
from railweave.pipelines.ingest.language import fold, folded_words, table_words
from railweave.pipelines.ingest.problems import NEARLY_THE_SAME, closest, quoted
from railweave.solver.model.layouts import LAYOUTS

TABLES = (*LAYOUTS, "scenarios")
# What an exported plan has beside its case. A week's rosters have a sheet for each day.
_OF_A_PLAN = re.compile(
    r"summary|rosters(_\w{3})?|connections|empty_(timetable|runs)|depot_visits|moved_trains|next_duties|nights"
)


@dataclass
class Contents:
    """Titles are the names of files or sheets. Only the timetable may have several.

    A title in `guessed` is not the table's own name, so what it holds may be something else. `hints` say for some of
    the other titles how they would come to be used. `directions` are named like one direction of a timetable, beside
    a title that is the timetable's.
    """

    titles: dict[str, list[str]] = field(default_factory=dict)
    guessed: set[str] = field(default_factory=set)
    hints: dict[str, str] = field(default_factory=dict)
    directions: list[str] = field(default_factory=list)


def contents_of(stems: Mapping[str, str], suffix: str) -> Contents:
    """`stems` gives each title without its suffix, and `suffix` is what a table's title would have."""
    contents, ranked = Contents(), defaultdict(list)
    for title, stem in stems.items():
        if key(stem) in TABLES:
            contents.titles.setdefault(key(stem), []).append(title)
        elif named := _table_named(stem):
            ranked[named[0]].append((named[1], title))
    for table, titles in ranked.items():
        if table not in contents.titles:
            contents.titles[table] = [min(titles)[1]]
            contents.guessed.add(min(titles)[1])
    if "scheme" not in contents.titles and not contents.guessed.isdisjoint(contents.titles.get("routes", ())):
        del contents.titles["routes"]  # Lines, say, are listed in many a workbook, and only a scheme needs them.
    used = {title for titles in contents.titles.values() for title in titles}
    others = {title: stem for title, stem in stems.items() if title not in used}
    if "timetable" not in contents.titles and (parts := _timetable_parts(others, "scheme" in contents.titles)):
        contents.titles["timetable"] = parts
        contents.guessed.update(parts)
    if timetables := contents.titles.get("timetable"):
        words = {title: _qualifier(stem) or fold(stem) for title, stem in others.items() if title not in timetables}
        contents.directions = [title for title, word in words.items() if word in folded_words("direction")]
    contents.hints = {title: hint for title, stem in others.items() if (hint := _hint(stem, contents, suffix))}
    return contents


def our_own_titles(stems: Mapping[str, str]) -> list[str]:
    """The guide that `railweave new` writes, and the results in an export. A planner's own Summary is neither."""
    keys = {title: key(stem) for title, stem in stems.items()}
    is_plan = "summary" in keys.values() and any(name.startswith("rosters") for name in keys.values())
    return [title for title, name in keys.items() if title == "guide" or (is_plan and _OF_A_PLAN.fullmatch(name))]


def _table_named(stem: str) -> tuple[str, int] | None:
    """The table and the word's rank. Sheets are often numbered, as in 1 Stations."""
    word = fold(stem).lstrip("0123456789")
    return (word, -1) if word in TABLES else table_words().get(word)


def _timetable_parts(stems: Mapping[str, str], has_scheme: bool) -> list[str]:
    """Beside a scheme, a name such as timetable_old is more likely a leftover than a part of the case."""
    qualifiers = {title: _qualifier(stem) for title, stem in stems.items()}
    return [
        title
        for title, rest in qualifiers.items()
        if rest is not None and (not has_scheme or rest in folded_words("direction") or re.fullmatch(r"\d\d?", rest))
    ]


def _qualifier(stem: str) -> str | None:
    """What is left of a name such as Timetable up without the word for a timetable, or None if it has no such word."""
    word = fold(stem)
    names = ["timetable", *(name for name, (table, _) in table_words().items() if table == "timetable")]
    name = max((name for name in names if word.startswith(name) or word.endswith(name)), key=len, default=None)
    return None if name is None else word.replace(name, "", 1)


def _hint(stem: str, contents: Contents, suffix: str) -> str | None:
    if _qualifier(stem) is not None:
        first, second = (quoted(f"timetable {number}{suffix}") for number in (1, 2))
        return f"If the timetable is in several parts, give each a name like {first} and {second}."
    if (named := _table_named(stem)) and named[0] in contents.titles:
        return f"{quoted(contents.titles[named[0]][0])} holds the {named[0]}."
    absent: Collection[str] = [table for table in TABLES if table not in contents.titles]
    if not (near := closest(key(stem), absent, NEARLY_THE_SAME)):
        return None
    if not suffix:
        return f"Did you mean {quoted(near)}?"
    return f"Did you mean to save it as {near}{'.toml' if near == 'scenarios' else suffix}?"
