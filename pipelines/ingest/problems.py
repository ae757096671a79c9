"""What is wrong with a case. Problems are gathered, so that all of them can be told at once."""

import difflib
import unicodedata
from collections.abc import Callable, Collection, Iterable

MOST_PROBLEMS = 200
MOST_WARNINGS = 30


class CaseError(ValueError):
    """Bad input. Each of `problems` says where, what, and how to mend it."""

    exit_status = 2

    def __init__(self, problems: Iterable[str]) -> None:
        self.problems = list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class Problems:
    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._warned: set[str] = set()
        self._found: dict[str, None] = {}

    def add(self, where: str, what: str) -> None:
        """Reading ends here if there are more problems than anyone would read."""
        self._found[f"{where}: {what}"] = None
        if len(self._found) > MOST_PROBLEMS:
            raise CaseError([*self._found, "There may be more problems. Mend these first."])

    def warn(self, where: str, what: str) -> None:
        if (text := f"{where}: {what}") not in self._warned and len(self._warned) <= MOST_WARNINGS:
            self._warned.add(text)
            self._warn(text if len(self._warned) <= MOST_WARNINGS else "Further warnings are left out.")

    def __len__(self) -> int:
        return len(self._found)

    def raise_any(self) -> None:
        if self._found:
            raise CaseError(self._found)


def quoted(text: object) -> str:
    """A user's text in a message: short, and with nothing in it that a terminal would obey."""
    shown = "".join(c if c.isprintable() else " " for c in str(text)[:61])
    return f'"{shown}"' if len(shown) <= 60 else f'"{shown[:57]}..."'


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    folded = {unicodedata.normalize("NFKC", name).casefold(): name for name in known}
    matches = difflib.get_close_matches(unicodedata.normalize("NFKC", word).casefold(), folded, 1, cutoff)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Collection[str], otherwise: str = "Correct the name.") -> str:
    """The remedy for an unknown name."""
    if match := closest(word, known):
        return f"Did you mean {quoted(match)}?"
    return f"Choose from {', '.join(map(quoted, known))}." if 0 < len(known) <= 8 else otherwise
