"""Scenarios as they are written, in TOML or in a sheet, brought into one form. No value is judged yet."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from railweave.pipelines.ingest import limits
from railweave.pipelines.ingest.cells import SEVERAL_WORDS, clean, key, plain
from railweave.pipelines.ingest.header import HEADER_WITHIN_ROWS, Header, RawTable, find_header
from railweave.pipelines.ingest.headings import OWN_NAME, Headings, is_remark
from railweave.pipelines.ingest.language import words
from railweave.pipelines.ingest.problems import Problems, closest, quoted, suggestion
from railweave.pipelines.ingest.settings import NOTHING
from railweave.pipelines.ingest.sheet import Sheet
from railweave.pipelines.ingest.toml_limits import past_a_limit
from railweave.solver.model.kinds import Depots, Weekday
from railweave.solver.model.settings import SETTINGS

SCENARIO_HEADINGS = Headings("scenarios", ("setting", "scenario", "value", "defaults", *SETTINGS))
_LAYOUT_HEADINGS = Headings("scenarios", ("setting", "scenario", "value", "defaults"))
_OUR_REMARKS = "meaning"  # in the workbooks that railweave writes
_TAKE_WORDS = [name for name, setting in SETTINGS.items() if isinstance(setting.kind, Depots | Weekday)]
_OWNER_AND_NUMBER = re.compile(r"[:=] ?\d")
_NUMBER_OR_TIME = re.compile(r"\d+(?:[.,:]\d+)?")
_KEY_WITHIN = 500  # characters of a line


class Entry(NamedTuple):
    where: str
    setting: str
    value: Any


@dataclass
class Block:
    """The defaults, or one scenario."""

    where: str
    entries: list[Entry] = field(default_factory=list)
    sweep: list[Entry] = field(default_factory=list)


@dataclass
class Blocks:
    defaults: Block
    scenarios: dict[str, Block] = field(default_factory=dict)


def toml_blocks(text: str, file: str, problems: Problems) -> Blocks | None:
    text = text.replace("\xa0", " ").replace("\u3000", " ")
    if excess := past_a_limit(text):
        problems.add(f"{file}, line {excess.line}", excess.what)
        return None
    try:
        document = tomllib.loads(text)
    except ValueError as error:
        line = re.search(r"at line (\d+)", str(error))
        number = int(line[1]) if line else text.rstrip().count("\n") + 1
        cause = str(error).partition(" (at ")[0][:100]
        problems.add(
            f"{file}, line {number}",
            f"{quoted(text.split(chr(10))[number - 1].strip())} is not TOML ({cause}). Write each setting once, like "
            'turnaround_min = 15 or slots = false, with names and times in straight quotes: day_end = "24:00".',
        )
        return None
    lines = _Lines(text, file)
    blocks = Blocks(Block(file))
    for name, content in document.items():
        if key(name) not in ("defaults", "scenarios") or not isinstance(content, dict):
            remedy = (
                "Put it below [defaults]." if key(name) in SETTINGS else suggestion(name, ("defaults", "scenarios"))
            )
            problems.add(lines.where(name), f"{quoted(name)} is neither [defaults] nor a [scenarios.NAME]. {remedy}")
        elif key(name) == "defaults":
            blocks.defaults = _toml_block(content, (name,), lines)
        else:
            for scenario, settings in content.items():
                where = lines.where(name, scenario)
                if not isinstance(settings, dict):
                    problems.add(
                        where, f"{quoted(scenario)} is in no scenario. Put it below a line like [scenarios.base]."
                    )
                elif clean(scenario) in blocks.scenarios:
                    problems.add(where, f"scenario {quoted(scenario)} is a duplicate. Rename one of the two.")
                else:
                    blocks.scenarios[clean(scenario)] = _toml_block(settings, (name, scenario), lines)
    return blocks


class _Lines:
    """The line of each key, which the TOML parser does not tell."""

    def __init__(self, text: str, file: str) -> None:
        self._file = file
        self._numbers: dict[tuple[str, ...], int] = {}
        table: tuple[str, ...] = ()
        for number, line in enumerate(text.split("\n"), start=1):
            if match := re.match(r'\[([^\]]+)\]|((?:"[^"]*"|[^=#"])+)=', line.strip()[:_KEY_WITHIN]):
                parts = tuple(
                    part.strip("\"'") for part in re.findall(r"\"[^\"]*\"|'[^']*'|[\w-]+", match[1] or match[2])
                )
                table = parts if match[1] else table
                path = parts if match[1] else table + parts
                for length in range(1, len(path) + 1):
                    self._numbers.setdefault(path[:length], number)

    def where(self, *path: str) -> str:
        while path and path not in self._numbers:
            path = path[:-1]
        return f"{self._file}, line {self._numbers[path]}" if path else self._file


def _toml_block(settings: dict[str, Any], path: tuple[str, ...], lines: _Lines) -> Block:
    block = Block(lines.where(*path))
    for name, value in settings.items():
        if key(name) == "sweep" and isinstance(value, dict):
            block.sweep += [Entry(lines.where(*path, name, swept), swept, values) for swept, values in value.items()]
        else:
            block.entries.append(Entry(lines.where(*path, name), name, value))
    return block


def scenarios_header(sheet: Sheet) -> Header:
    """Where settings run down, each of their rows has a known word too, so a row that says setting comes first."""
    header = find_header(sheet, _LAYOUT_HEADINGS)
    best = find_header(sheet, SCENARIO_HEADINGS)
    return header if "setting" in _LAYOUT_HEADINGS.match(header.cells, ()) and best.fit <= 1 else best


def holds_settings(sheet: Sheet) -> bool:
    """Other lists of parameters have the same header, so it must name one of our settings."""
    header = scenarios_header(sheet)
    texts = (text for row in sheet.first_rows(header.separator, HEADER_WITHIN_ROWS) for text in row[:10])
    has_layout = _LAYOUT_HEADINGS.match(header.cells[: limits.COLUMNS], ()).keys() & {"setting", "scenario"}
    return bool(has_layout) and any(SCENARIO_HEADINGS.meanings(text).keys() & SETTINGS.keys() for text in texts)


def sheet_blocks(raw: RawTable, problems: Problems) -> Blocks | None:
    """Settings down and scenarios across, or the other way round, or a row for each scenario, setting and value."""
    if raw.cells.height * raw.cells.width > limits.SCENARIO_CELLS:
        problems.add(raw.source, f"is past the limit of {limits.SCENARIO_CELLS:,} cells. Split the case.")
        return None
    header = [clean(text) for text in raw.header]
    keys = _column_keys(header, raw, problems)
    if "setting" not in keys and "scenario" not in keys:
        problems.add(
            raw.where(), 'column "setting" is missing. List the settings in it, with a column for each scenario.'
        )
        return None
    blocks = Blocks(Block(raw.source))
    others = [place for place, name in enumerate(keys) if name and name not in ("setting", "scenario")]
    names = [name if name in ("defaults", "value") else text for name, text in zip(keys, header, strict=True)]
    if "scenario" not in keys:
        for place in others:
            if header[place] in blocks.scenarios:
                problems.add(raw.where(), f"scenario {quoted(header[place])} is a duplicate. Rename one of the two.")
            _block_of(blocks, names[place], raw.where())
    quoted_header = list(map(quoted, header))
    own_name = cache(lambda setting: _own_name(setting, raw, problems))
    for row, texts in enumerate(raw.cells.fill_null("").iter_rows(), start=raw.header_row + 1):
        if len(blocks.scenarios) > limits.SCENARIOS:
            break  # The reader of the blocks refuses so many.
        cells, where = [clean(text) for text in texts], raw.where(row)
        named = dict(zip(keys, cells, strict=True))
        if named.get("scenario"):
            _block_of(blocks, named["scenario"], where)
        for place in others:
            scenario, setting = named.get("scenario", names[place]), named.get("setting", header[place])
            if max(len(cells[place]), len(setting)) > limits.VALUE_LENGTH:
                problems.add(where, f"a cell is past the limit of {limits.VALUE_LENGTH:,} characters. Shorten it.")
            elif cells[place] and not scenario:
                problems.add(where, 'scenario is empty. Write its name, or "defaults".')
            elif cells[place]:
                entry = Entry(f"{where}, column {quoted_header[place]}", own_name(setting), cells[place])
                _add_cell(_block_of(blocks, scenario, where), entry)
    return blocks


def _own_name(setting: str, raw: RawTable, problems: Problems) -> str:
    named = SCENARIO_HEADINGS.meanings(setting)
    if not (name := min(named.keys() & SETTINGS.keys(), default=None)) or key(setting) in SETTINGS:
        return setting
    problems.tell(raw.source, f"{quoted(setting)} is {name}.")
    return name


def _column_keys(header: list[str], raw: RawTable, problems: Problems) -> list[str]:
    """Each heading in railweave's own words, or nothing for a column that is not used."""
    keys = ["" if is_remark(text) else key(text) for text in header]
    for name, (place, meaning) in _LAYOUT_HEADINGS.match(header, ["setting"]).items():
        # Beside the settings, a heading such as Variante is more likely a scenario's name than a list of them.
        if meaning is not OWN_NAME and not (
            name == "scenario" and "setting" in keys and "value" not in _LAYOUT_HEADINGS.match(header, ())
        ):
            keys[place] = name
            problems.tell(raw.source, f"{quoted(header[place])} is {name}.")
    if "value" not in keys and {"setting", "scenario"}.intersection(keys):
        columns = [[clean(text or "") for text in column] for column in raw.cells]
        settings = columns[keys.index("setting")] if "setting" in keys else None
        for place, name in enumerate(keys):
            is_known = name in SCENARIO_HEADINGS.names or (not settings and closest(name, SETTINGS))
            if name and not is_known and _is_prose(columns[place], settings or [name] * raw.cells.height):
                keys[place] = ""
            elif settings and is_remark(header[place]) and _holds_values(columns[place]):
                keys[place] = key(header[place])
    is_filled = [bool((column.str.strip_chars() != "").any()) for column in raw.cells]
    unused = [
        quoted(text) if text else str(place + 1)
        for place, text in enumerate(header)
        if not keys[place] and (text or is_filled[place]) and text != _OUR_REMARKS
    ]
    problems.unused(raw.where(), "column", unused)
    return keys


def _holds_values(cells: Sequence[str]) -> bool:
    """A scenario may bear a name such as Source or Info. It then has nothing but numbers, times, and yes or no."""
    texts = [plain(cell) for cell in cells if cell]
    return bool(texts) and all(_NUMBER_OR_TIME.fullmatch(text) or text in words("yes") | words("no") for text in texts)


def _is_prose(cells: Sequence[str], settings: Sequence[str]) -> bool:
    """Remarks under a heading of the planner's own: several words in a cell, and no cell that could be a value."""
    texts = [cell for cell, setting in zip(cells, settings, strict=True) if cell and key(setting) not in _TAKE_WORDS]
    values = words("yes") | words("no") | {NOTHING}
    if any(plain(text) in values or not text[0].isalpha() or _OWNER_AND_NUMBER.search(text) for text in texts):
        return False
    return any(map(SEVERAL_WORDS.search, texts))


def _block_of(blocks: Blocks, name: str, where: str) -> Block:
    if name in blocks.scenarios:
        return blocks.scenarios[name]
    is_defaults = _LAYOUT_HEADINGS.meanings(name).keys() & {"defaults", "value"}
    return blocks.defaults if is_defaults else blocks.scenarios.setdefault(name, Block(where))


def _add_cell(block: Block, entry: Entry) -> None:
    if swept := re.fullmatch(r"sweep[ .:]+(.+)", entry.setting, re.I):
        values = re.split(";" if ";" in entry.value else ",", entry.value)
        block.sweep.append(Entry(entry.where, swept[1], [value.strip() for value in values if value.strip()]))
    else:
        block.entries.append(entry)
