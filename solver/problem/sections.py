"""Which trains may share a section, and when: headways by event (rule T4), single track (T9) and closures (T10)."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from railweave.solver.model.case import Event, Headway
from railweave.solver.model.clock import DAY
from railweave.solver.model.network import Network
from railweave.solver.model.settings import Settings
from railweave.solver.problem.headways import Headways, binding_headways, headways_of, least_gap_min

# A section in one direction: the station at its start, and that at its end.
SectionKey = tuple[str, str]


class Passage(NamedTuple):
    """How a train takes a section: its minutes, whether it stood at the start, and whether it stands at the end."""

    running_min: int
    stood: bool
    stands: bool


def passages_of(arrival_min: Sequence[int], departure_min: Sequence[int]) -> list[Passage]:
    """One for each section of a timed path. A train stands at its two ends, and where it leaves after it arrives."""
    stands = [leaves > arrives for arrives, leaves in zip(arrival_min, departure_min, strict=True)]
    stands[0] = stands[-1] = True
    return [Passage(arrival_min[k + 1] - departure_min[k], stands[k], stands[k + 1]) for k in range(len(stands) - 1)]


class SectionRules:
    """`single_tracks` holds both directions of each such section. No headway is above `longest_headway_min`."""

    def __init__(self, network: Network, headways: Sequence[Headway], settings: Settings) -> None:
        self._by_event = {(row.station, row.first, row.second): row.minutes for row in headways}
        self._settings = headways_of(settings)
        self.longest_headway_min = max(1, *self._settings, *self._by_event.values())
        self.crossing_min = settings.crossing_min
        single = [key for key, section in network.sections.items() if section.single_track]
        self.single_tracks = frozenset(key for a, b in single for key in ((a, b), (b, a)))
        # The minute at which a section closes each day, and that at which it opens again, which may pass 24:00.
        self.closures = {key: section.closed_min for key, section in network.sections.items() if section.closed_min}

    def headway_min(self, station: str, first: Event, second: Event, entering: bool) -> int:
        """The headway as stated, which may be 0, for two trains that enter a section at the station, or leave one."""
        setting = self._settings.entering_min if entering else self._settings.leaving_min
        return self._by_event.get((station, first, second), self._by_event.get((None, first, second), setting))

    def headways(self, section: SectionKey, ahead: Passage, behind: Passage) -> Headways:
        """The stated headways at both ends of the section, for two trains in this order."""
        return Headways(
            self.headway_min(section[0], _entering(ahead), _entering(behind), entering=True),
            self.headway_min(section[1], _leaving(ahead), _leaving(behind), entering=False),
        )

    def shortest_headways(self, section: SectionKey) -> Headways:
        """What any two trains keep on the section, whether they stop or pass."""
        kinds = Passage(0, True, True), Passage(0, False, False)
        entering, leaving = zip(*(self.headways(section, *pair) for pair in product(kinds, kinds)), strict=True)
        return binding_headways(Headways(min(entering), min(leaving)))

    def least_gaps_min(
        self, section: SectionKey, one: Passage, other: Passage, opposing: bool = False
    ) -> tuple[int, int]:
        """How long before `one` enters the section `other` must enter it, or else how long after.

        So the two clash if `-before < other's minute - one's minute < after`. An `opposing` train enters at the far
        end, and on double track both gaps are then 0.
        """
        if opposing:
            if section not in self.single_tracks:
                return 0, 0
            return other.running_min + self.crossing_min, one.running_min + self.crossing_min
        slower_by = other.running_min - one.running_min
        return (
            least_gap_min(-slower_by, binding_headways(self.headways(section, other, one))),
            least_gap_min(slower_by, binding_headways(self.headways(section, one, other))),
        )

    def closed_entries_min(self, section: SectionKey, running_min: int) -> range:
        """The minutes of each day at which a train that takes so long may not enter. They may pass either midnight.

        A train may leave the section at the closure's first minute, and enter it at the last.
        """
        if section not in self.closures:
            return range(0)
        closes, opens = self.closures[section]
        return range(closes - max(running_min - 1, 0), opens)

    def is_closed(self, section: SectionKey, enters_min: int, running_min: int) -> bool:
        closed = self.closed_entries_min(section, running_min)
        return (enters_min - closed.start) % DAY < len(closed)


def _entering(passage: Passage) -> Event:
    return "depart" if passage.stood else "pass"


def _leaving(passage: Passage) -> Event:
    return "arrive" if passage.stands else "pass"
