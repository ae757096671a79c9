"""Names for a case's stations, classes and trains, of which no two may be the same."""

from railweave.pipelines.ingest.cells import SPREADSHEET_ERROR, clean

_LONGEST = 80


def unique_name(taken: set[str], wanted: str, feed_id: str = "") -> str:
    """Takes the wanted name as the reader would read it, told apart by the feed's id or a number if need be."""
    base = clean(wanted[:_LONGEST]) or "unnamed"
    name, number = base, 1
    if name in taken and (suffix := clean(feed_id[:_LONGEST])):
        name = f"{base} ({suffix})"
    while name in taken or SPREADSHEET_ERROR.fullmatch(name):
        number += 1
        name = f"{base} ({number})"
    taken.add(name)
    return name
