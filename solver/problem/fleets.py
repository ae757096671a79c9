"""Each fleet's own settings, and the stocks of units that a plan pays for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from railweave.solver.model.settings import Settings

# Rule C4 forgives this much beyond maintenance_km, since a sum of km may be off by rounding.
_FORGIVEN_KM = 1e-6


@dataclass(frozen=True, slots=True)
class Fleet:
    name: str
    turnaround_min: int
    coupling_min: int
    maintenance_min: int
    maintenance_km: float
    maintenance_hours: float
    empty_speed_kmh: float

    @property
    def most_km(self) -> float:
        """The most that a unit may run between two depot visits."""
        return self.maintenance_km + _FORGIVEN_KM


@dataclass(frozen=True, slots=True)
class Stock:
    """Fleets whose units are counted together against `owned_units`, and have one price."""

    fleets: tuple[str, ...]
    unit_cost: float
    owned_units: int


def fleets_of(names: Iterable[str], settings: Settings) -> dict[str, Fleet]:
    own_settings = Fleet.__slots__[1:]
    return {name: Fleet(name, *(settings.for_fleet(key, name) for key in own_settings)) for name in names}


def stocks_of(fleets: Sequence[str], settings: Settings) -> tuple[Stock, ...]:
    """One stock for all fleets, unless the price or the owned units are given by fleet."""
    by_fleet = isinstance(settings.unit_cost, Mapping) or isinstance(settings.owned_units, Mapping)
    if not (by_fleet or fleets):
        return (Stock((), settings.for_fleet("unit_cost", ""), settings.for_fleet("owned_units", "")),)
    return tuple(
        Stock(names, settings.for_fleet("unit_cost", names[0]), settings.for_fleet("owned_units", names[0]))
        for names in ([(name,) for name in fleets] if by_fleet else [tuple(fleets)])
    )


def units_cost(stocks: Iterable[Stock], units: Mapping[str, int]) -> float:
    """What these units of each fleet cost. Needing fewer than are owned earns nothing."""
    return sum(
        stock.unit_cost * max(sum(units.get(fleet, 0) for fleet in stock.fleets), stock.owned_units) for stock in stocks
    )
