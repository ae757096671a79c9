"""What is wrong with a case. Problems are gathered, so that all of them can be told at once."""

import bisect
import difflib
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence

MOST_PROBLEMS = 200
_MOST_CHARACTERS = 25_000  # of all problems together
_MOST_WARNINGS = 30
# Comparing words is slow, so a suggestion is sought among so many names of at most this length.
_MOST_COMPARED, _LONGEST_COMPARED = 300, 50
# How alike two words must be, from 0 to 1: for a suggestion, and for one to be taken for a slip of the other.
_ALIKE, NEARLY_THE_SAME = 0.6, 0.8
_LONGEST_QUOTED = 60
_MOST_CHOICES, _MOST_UNUSED = 8, 100  # names in one message


class CaseError(ValueError):
    """Bad input. Each of `problems` says where, what, and how to mend it."""

    exit_status = 2

    def __init__(self, problems: Iterable[str]) -> None:
        self.problems = list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class Problems:
    """`warn` hears what is doubtful, and `tell` hears what was taken for what. Without them, nobody does."""

    def __init__(self, warn: Callable[[str], None] | None = None, tell: Callable[[str], None] | None = None) -> None:
        self._warn, self._tell = warn or (lambda _: None), tell or (lambda _: None)
        self._warned: set[str] = set()
        self._told: set[str] = set()
        self._found: dict[str, None] = {}

    def add(self, where: str, what: str) -> None:
        """Reading ends here if there are more problems than anyone would read."""
        self._found[f"{where}: {what}"] = None
        if len(self._found) > MOST_PROBLEMS or sum(map(len, self._found)) > _MOST_CHARACTERS:
            self.give_up()

    def give_up(self) -> None:
        raise CaseError([*self._found, "There may be more problems. Mend these first."])

    def warn(self, where: str, what: str) -> None:
        if (text := f"{where}: {what}") not in self._warned and len(self._warned) <= _MOST_WARNINGS:
            self._warned.add(text)
            self._warn(text if len(self._warned) <= _MOST_WARNINGS else "Further warnings are left out.")

    def unused(self, where: str, noun: str, names: Sequence[str], remedy: str = "", *, unknown: bool = False) -> None:
        """Names files, sheets, columns or rows that were left out. No count of other warnings keeps this one back."""
        if names:
            named, verb = (
                (f"{noun}s {listed(names, _MOST_UNUSED)}", "are") if names[1:] else (f"{noun} {names[0]}", "is")
            )
            cause = f"{verb} not known, and " if unknown else ""
            self._warn(f"{where}: {named} {cause}{verb} not used. {remedy}".rstrip())

    def tell(self, where: str, what: str) -> None:
        if (text := f"{where}: {what}") not in self._told:
            self._told.add(text)
            self._tell(text)

    def __len__(self) -> int:
        return len(self._found)

    def raise_any(self) -> None:
        if self._found:
            raise CaseError(self._found)


def printable(text: str) -> str:
    """Without anything that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in text)


def quoted(text: object) -> str:
    """A user's text in a message: short, and printable."""
    shown = printable(str(text)[: _LONGEST_QUOTED + 1])
    return f'"{shown}"' if len(shown) <= _LONGEST_QUOTED else f'"{shown[: _LONGEST_QUOTED - 3]}..."'


def listed(names: Sequence[str], most: int) -> str:
    *first, last = [*names[:most], f"{len(names) - most:,} more"] if names[most:] else names
    return f"{', '.join(first)} and {last}" if first else last


def closest(word: str, known: Iterable[str], cutoff: float = _ALIKE) -> str | None:
    """Of very many names, only those that sort beside the word are compared."""
    folded, word = {_folded(name): name for name in known}, _folded(word)
    if word in folded or len(word) > _LONGEST_COMPARED:
        return folded.get(word)
    names = sorted(folded)
    first = max(0, min(bisect.bisect(names, word) - _MOST_COMPARED // 2, len(names) - _MOST_COMPARED))
    matches = difflib.get_close_matches(word, names[first : first + _MOST_COMPARED], 1, cutoff)
    return folded[matches[0]] if matches else None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name[: 10 * _LONGEST_COMPARED]).casefold()


def suggestion(word: str, known: Collection[str], otherwise: str = "Correct the name.") -> str:
    """The remedy for an unknown name."""
    if match := closest(word, known):
        return f"Did you mean {quoted(match)}?"
    return f"Choose from {', '.join(map(quoted, known))}." if 0 < len(known) <= _MOST_CHOICES else otherwise
