"""Kinds of passage, and the table of forbidden gaps between them. It holds T4, T9 and T10 for all kernels.

A kind is one running time over one section. Where headways depend on events, it also says whether the train stood at
the start and stands at the end. A train that was published in a closure has a kind of its own, which is free of it.
"""

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from railweave.solver.jit.kernel import Ints, Records, record_type
from railweave.solver.problem.connections import section_empty_min
from railweave.solver.problem.headways import least_gap_min
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.sections import Passage, SectionKey

# A kind's code is its running time times CODES, plus these flags.
STOOD, STANDS_NEXT, FREE_OF_CLOSURE, CODES = 1, 2, 4, 8
# Its row of gaps to another kind is `first_gap` + that kind. It may not enter for `closed_min` from `closed_from` on.
KIND = record_type("code running_min section first_gap closed_from closed_min")
# Another train clashes if it enters less than `before` minutes before, and less than `after` minutes after. Buffers
# count from the other two gaps, which follow the headways as they are stated.
GAP = record_type("before after stated_before stated_after")
# A running time that is this close to a whole minute is taken for it.
_ROUNDING = 1e-7


class PassageTable(NamedTuple):
    """By section: the span of its own kinds, and that of all kinds that they can clash with."""

    kinds: Records
    gaps: Records
    own: Ints
    met: Ints


def sections_of(problem: Problem) -> dict[SectionKey, int]:
    """The sections that a train or a timed empty run may use, numbered. Those of a single track follow each other."""
    paths = dict.fromkeys(train.stations for train in problem.trains)
    used = [section for path in paths for section in pairwise(path)]
    used += problem.network.sections if problem.times_empty_runs else ()
    single = problem.section_rules.single_tracks
    ordered = (key for a, b in used for key in (((a, b), (b, a)) if (a, b) in single else ((a, b),)))
    return {section: number for number, section in enumerate(dict.fromkeys(ordered))}


def empty_run_codes(section: SectionKey, problem: Problem) -> Iterator[int]:
    """An empty run's minutes are summed along its way, so it may take a section in those rounded up or down."""
    events = range(STOOD + STANDS_NEXT + 1) if problem.tables.headways and problem.settings.empty_paths else (0,)
    for fleet in problem.fleets.values():
        minutes = section_empty_min(problem.network.sections[section], fleet.empty_speed_kmh)
        whole = {math.floor(minutes + _ROUNDING), math.ceil(minutes - _ROUNDING)}
        yield from (running_min * CODES + flags for running_min, flags in product(whole, events))


def passage_table(problem: Problem, sections: Mapping[SectionKey, int], codes: Sequence[Set[int]]) -> PassageTable:
    """`codes` are the kinds that each section needs."""
    rules, ordered = problem.section_rules, [sorted(own) for own in codes]

    @cache
    def following(section: SectionKey, slower_by: int, flags: int, other_flags: int) -> tuple[int, int, int, int]:
        one, other = _passage(flags), _passage(slower_by * CODES + other_flags)
        stated_before = least_gap_min(-slower_by, rules.headways(section, other, one))
        stated_after = least_gap_min(slower_by, rules.headways(section, one, other))
        return *rules.least_gaps_min(section, one, other), stated_before, stated_after

    ends = np.cumsum([0, *map(len, ordered)])
    kinds, gaps, met = [], list[tuple[int, ...]](), []
    for section, number in sections.items():
        sharing = sorted({number, sections[section[::-1]] if section in rules.single_tracks else number})
        met.append((ends[sharing[0]], ends[sharing[-1] + 1]))
        # Without a table of headways, all sections have the same gaps.
        alike = section if problem.tables.headways else next(iter(sections))
        for code in ordered[number]:
            running_min, flags = divmod(code, CODES)
            closed = range(0) if flags & FREE_OF_CLOSURE else rules.closed_entries_min(section, running_min)
            kinds.append((code, running_min, number, len(gaps) - met[-1][0], closed.start, len(closed)))
            for other in sharing:
                if other == number:
                    gaps += [following(alike, c // CODES - running_min, flags, c % CODES) for c in ordered[other]]
                else:
                    opposing = map(_passage, ordered[other])
                    gaps += [(*rules.least_gaps_min(section, _passage(code), c, True), 0, 0) for c in opposing]
    own = np.column_stack([ends[:-1], ends[1:]])
    return PassageTable(np.array(kinds, KIND), np.array(gaps, GAP), own, np.array(met))


def _passage(code: int) -> Passage:
    return Passage(code // CODES, bool(code & STOOD), bool(code & STANDS_NEXT))
