"""A table's parsed cells, and the ways to refuse its rows."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from railweave.pipelines.ingest.problems import MOST_PROBLEMS, Problems, quoted, suggestion


@dataclass
class Table:
    """Parsed cells by column. A cell that was refused holds None, and its row is among the `broken`.

    Where a row's number is not its place in `source`, `locate` gives its file or sheet, and its row or cell there.
    In a grid that cell depends on the column, so a message about one column names it.
    """

    source: str
    problems: Problems
    row_numbers: list[int]
    values: dict[str, list[Any]] = field(default_factory=dict)
    broken: set[int] = field(default_factory=set)
    locate: Callable[[int, str | None], tuple[str, str]] | None = None

    def __iter__(self) -> Iterator[tuple[int, dict[str, Any]]]:
        for row, *cells in zip(self.row_numbers, *self.values.values(), strict=True):
            yield row, dict(zip(self.values, cells, strict=True))

    def where(self, row: int, column: str | None = None) -> str:
        return ", ".join(self.origin(row, column))

    def origin(self, row: int, column: str | None = None) -> tuple[str, str]:
        return self.locate(row, column) if self.locate else (self.source, f"row {row}")

    def row_name(self, row: int, beside: int, column: str | None = None) -> str:
        """The row as a message about another row names it."""
        source, name = self.origin(row, column)
        return name if source == self.origin(beside)[0] else f"{source}, {name}"

    def refuse(self, row: int, what: str, column: str | None = None) -> None:
        self.broken.add(row)
        self.problems.add(self.where(row, column), what)

    def refuse_rows(self, rows: list[int], what: str, column: str | None = None) -> None:
        self.broken.update(rows)
        rows = list({self.origin(row, column): row for row in rows}.values())
        others = ", ".join(self.row_name(row, rows[0], column) for row in rows[1:6])
        if not self.locate and rows[2:]:
            others = f"rows {others.replace('row ', '')}"
        also = f" Likewise {others}{f' and {len(rows) - 6:,} more' if rows[6:] else ''}." if others else ""
        self.problems.add(self.where(rows[0], column), what + also)

    def refuse_values(self, column: str, cells: list[Any], refused: Mapping[Any, str]) -> None:
        """One problem for each refused value, however many rows hold it."""
        rows: dict[Any, list[int]] = {}
        for place, cell in enumerate(cells if refused else ()):
            if cell in refused:
                rows.setdefault(cell, []).append(self.row_numbers[place])
                self.values[column][place] = None
        for cell, numbers in rows.items():
            self.refuse_rows(numbers, refused[cell], column)

    def refer(self, column: str, target: "Table | None", target_column: str) -> None:
        """Refuse the names in this column that `target` does not have."""
        known = target.names(target_column) if target else {}
        if target is None or not known:
            return
        unknown = [name for name in self.names(column) if name not in known][: MOST_PROBLEMS + 1]
        refused = {name: f"{column} {target.lacks(target_column, name)}" for name in unknown}
        self.refuse_values(column, self.values[column], refused)

    def take_codes(self, column: str, stations: "Table | None") -> None:
        """A station may go by its name, where no other station has that name or code."""
        codes = stations.names("station") if stations else {}
        if stations is None or not (unknown := self.names(column).keys() - codes.keys()):
            return
        counts = Counter(names := stations.values["name"])
        pairs = zip(names, stations.values["station"], strict=True)
        if code_of := {name: code for name, code in pairs if code and name in unknown and counts[name] == 1}:
            self.values[column] = [code_of.get(cell, cell) for cell in self.values[column]]
            name, code = next(iter(code_of.items()))
            self.problems.tell(self.source, f"stations go by their names, as {quoted(name)} for {quoted(code)}.")

    def names(self, column: str) -> dict[Any, None]:
        return dict.fromkeys(name for name in self.values[column] if name is not None)

    def lacks(self, column: str, name: str) -> str:
        """The message for a name that is not in this column. People often write a station's name for its code."""
        for code, label in zip(self.values[column], self.values.get("name", ()), strict=False):
            if code and label and label.casefold() == name.casefold():
                return f"{quoted(name)} is not a code in {self.source}. Did you mean {quoted(code)}?"
        remedy = suggestion(name, self.names(column), "Add it there, or correct it here.")
        return f"{quoted(name)} is not in {self.source}. {remedy}"

    def refuse_duplicates(self, *columns: str) -> None:
        first: dict[tuple[Any, ...], int] = {}
        for row, *names in zip(self.row_numbers, *(self.values[column] for column in columns), strict=True):
            if None not in names and first.setdefault(tuple(names), row) != row:
                what = " with ".join(f"{column} {quoted(name)}" for column, name in zip(columns, names, strict=True))
                self.refuse(
                    row, f"{what} is a duplicate of row {first[tuple(names)]}. Delete or rename one of the two."
                )
