"""Scenarios from what was written: defaults filled in, values checked, sweeps expanded."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

from railweave.pipelines.ingest import limits
from railweave.pipelines.ingest.cells import key
from railweave.pipelines.ingest.problems import Problems, closest, quoted
from railweave.pipelines.ingest.scenario_files import Block, Blocks, Entry
from railweave.pipelines.ingest.settings import parse_setting, shown, written
from railweave.pipelines.ingest.tables import Draft
from railweave.solver.model.case import Scenario, Sweep
from railweave.solver.model.settings import OTHER_FLEETS, SETTINGS, Settings

_WITH_OWNERS = [name for name, setting in SETTINGS.items() if setting.per]
_SETTING_AND_OWNER = re.compile(rf"({'|'.join(_WITH_OWNERS)})[ ._]+([^ ._].*)", re.IGNORECASE)
_MOST_COUNTED = 10**12  # scenarios, in the message that refuses them


class _Value(NamedTuple):
    """A setting's value. With an `owner`, it is only that class's or that fleet's."""

    setting: str
    owner: str | None
    value: Any

    @property
    def label(self) -> str:
        return self.setting if self.owner is None else f"{self.setting}.{self.owner}"


def read_scenarios(blocks: Blocks, draft: Draft, problems: Problems) -> Iterator[tuple[str, Scenario]]:
    """Each scenario, after the place where it is written."""
    defaults = _with({}, _values(blocks.defaults, draft, problems), blocks.defaults.where, problems)
    for entry in blocks.defaults.sweep:
        problems.add(entry.where, "the defaults cannot have a sweep. Move it to a scenario, as [scenarios.NAME.sweep].")
    names: set[str] = set()
    for name, block in (blocks.scenarios or {"base": Block(blocks.defaults.where)}).items():
        if not 0 < len(name) <= limits.NAME_LENGTH:
            problems.add(block.where, f"scenario {quoted(name)} needs a name of 1 to {limits.NAME_LENGTH} characters.")
        given = _values(block, draft, problems)
        # A scenario's scale replaces that of the defaults, even where it is written class by class.
        replaced = {value.setting for value in given if SETTINGS[value.setting].per == "class"}
        own = _with({name: defaults[name] for name in defaults.keys() - replaced}, given, block.where, problems)
        sweeps = list(_sweeps(block, problems))
        if (count := len(names) + _count_points(sweeps)) > limits.SCENARIOS:
            problems.add(
                block.where,
                f"with {quoted(name)} there are {'over ' * (count > _MOST_COUNTED)}{min(count, _MOST_COUNTED):,} "
                f"scenarios, past the limit of {limits.SCENARIOS:,}. Sweep fewer values, or split the case.",
            )
            return
        for point in product(*_axes(sweeps, draft, problems)):
            values = {value.label: written(value.label, value.value) for value in point}
            full_name = " ".join([name, *(f"{label}={shown(value)}" for label, value in values.items())])
            if full_name in names:
                problems.add(
                    block.where, f"scenario {quoted(full_name)} is a duplicate. Name each, and sweep each value, once."
                )
            names.add(full_name)
            settings = Settings(**_with(own, point, block.where, problems))
            if _is_total(settings.owned_units) and isinstance(settings.unit_cost, Mapping):
                problems.add(
                    block.where,
                    f"scenario {quoted(name)} has a unit_cost for each fleet, but one owned_units for all of them. "
                    "Say which fleets own the units, like owned_units = { tram = 5, other = 10 }.",
                )
            yield block.where, Scenario(full_name, draft.tables, settings, Sweep(name, values) if point else None)


def _is_total(owned_units: Any) -> bool:
    return bool(owned_units) and not isinstance(owned_units, Mapping)


def _with(settings: dict[str, Any], values: Iterable[_Value], where: str, problems: Problems) -> dict[str, Any]:
    """Where one fleet gets a value of its own, the others keep theirs."""
    settings = dict(settings)
    for setting, owner, value in sorted(values, key=lambda value: value.owner is not None):
        others = settings.get(setting, {})
        if owner is not None and not isinstance(others, Mapping):
            if setting == "owned_units" and _is_total(others):
                problems.add(
                    where,
                    f"owned_units is given both for all fleets together and for fleet {quoted(owner)}. "
                    "Give it for each fleet, like { tram = 5, other = 10 }.",
                )
            others = {OTHER_FLEETS: others}
        settings[setting] = value if owner is None else {**others, owner: value}
    return settings


def _values(block: Block, draft: Draft, problems: Problems) -> list[_Value]:
    values: dict[str, _Value] = {}
    for entry in block.entries:
        if (value := _parse(entry, draft, problems)) and values.setdefault(value.label, value) is not value:
            problems.add(entry.where, f"setting {quoted(entry.setting)} is a duplicate. Delete one of the two.")
    return list(values.values())


def _sweeps(block: Block, problems: Problems) -> Iterator[Entry]:
    """Each swept setting with its list of values, as they are written."""
    entries = []
    for entry in block.sweep:
        if (name := key(entry.setting)) in _WITH_OWNERS and isinstance(entry.value, dict):
            entries += [Entry(entry.where, f"{name}.{owner}", values) for owner, values in entry.value.items()]
        else:
            entries.append(entry)
    for where, setting, values in entries:
        if isinstance(values, list) and values:
            yield Entry(where, setting, values)
        else:
            problems.add(where, f"the sweep of {quoted(setting)} has no list of values. Write one like [15, 20, 25].")


def _count_points(sweeps: Iterable[Entry]) -> int:
    count = 1
    for sweep in sweeps:
        count = min(count * len(sweep.value), _MOST_COUNTED + 1)
    return count


def _axes(sweeps: Iterable[Entry], draft: Draft, problems: Problems) -> Iterator[list[_Value]]:
    """The sound values of each swept setting."""
    swept = set()
    for where, setting, values in sweeps:
        parsed = (_parse(Entry(where, setting, value), draft, problems) for value in values)
        if axis := [value for value in parsed if value]:
            if axis[0].label in swept:
                problems.add(where, f"the sweep of {quoted(setting)} is a duplicate. Delete one of the two.")
                continue
            swept.add(axis[0].label)
            yield axis


def _parse(entry: Entry, draft: Draft, problems: Problems) -> _Value | None:
    owned = None if key(entry.setting) in SETTINGS else _SETTING_AND_OWNER.fullmatch(entry.setting)
    name = key(owned[1] if owned else entry.setting)
    if name not in SETTINGS:
        near = closest(name, [*SETTINGS, "sweep"])
        remedy = f"Did you mean {quoted(near)}?" if near else f"The settings are {', '.join(SETTINGS)}."
        if name == "sweep":
            remedy = "Write [scenarios.NAME.sweep], and below it a line like turnaround_min = [15, 20, 25]."
        elif isinstance(entry.value, dict) and not near:
            remedy = 'If it is part of a scenario\'s name, put that name in quotes: [scenarios."plan 1.5"].'
        problems.add(entry.where, f"setting {quoted(entry.setting)} is not known. {remedy}")
        return None
    try:
        value = parse_setting(name, {owned[2]: entry.value} if owned else entry.value, draft.stations, draft.classes)
    except ValueError as error:
        problems.add(entry.where, str(error))
        return None
    return _Value(name, *value.popitem()) if owned else _Value(name, None, value)
