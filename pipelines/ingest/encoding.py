"""Bytes into text. A file in a Windows code page does not say which, so the likeliest is chosen, with a warning.

General detectors need a paragraph of prose, and a table may hold one station's name. So each code page is weighed by
how everyday the characters are that it would give: the standards sort their characters by just that.
"""

import codecs
import math
import re
from itertools import pairwise
from typing import NamedTuple

from railweave.pipelines.ingest.problems import Problems, quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_ASCII_CHANCE, _RARE_CHANCE = 1 / 25, 1e-7


class _CodePage(NamedTuple):
    """`ranges` holds (first code, last code, the chance of each character between them)."""

    codec: str
    name: str
    prior: float
    ranges: tuple[tuple[int, int, float], ...]


_LATIN = _CodePage(
    "cp1252",
    "Windows-1252",
    1,
    ((0xE0, 0xFF, 2e-2), (0xC0, 0xDF, 4e-3), (0x91, 0x97, 1e-2), (0xA0, 0xA0, 1e-2), (0x80, 0xBF, 5e-4)),
)
_CODE_PAGES = (
    _LATIN,
    _CodePage("gb18030", "GB18030", 1, ((0xB0A1, 0xD7F9, 2.5e-4), (0xD8A1, 0xF7FE, 1e-5), (0xA1A1, 0xA3FE, 1e-4))),
    _CodePage("cp950", "Big5", 1, ((0xA440, 0xC67E, 1.8e-4), (0xC940, 0xF9D5, 2e-6), (0xA140, 0xA2FE, 1e-4))),
    _CodePage(
        "cp932",
        "Shift-JIS",
        1,
        ((0x829F, 0x8396, 2e-3), (0x889F, 0x9872, 2.5e-4), (0x8140, 0x829A, 1e-4), (0x989F, 0xEAA4, 3e-6),
         (0xA6, 0xDF, 1e-3)),
    ),
    _CodePage("cp1251", "Windows-1251", 0.1, ((0xE0, 0xFF, 2.8e-2), (0xC0, 0xDF, 3e-3), (0x80, 0xBF, 2e-4))),
    _CodePage("cp949", "Korean Windows-949", 0.01, ((0xB0A1, 0xC8FE, 4.2e-4),)),
)  # fmt: skip


def decode(data: bytes, file: str, problems: Problems, neighbours: bytes = b"") -> str | None:
    """The text, with every line ending in \\n. `neighbours` is a `legacy_sample` of files saved on the same machine."""
    codec = _unicode_codec(data)
    is_toml = ".toml" in file.lower()
    remedy = "Save the file as UTF-8." if is_toml else 'Save the file as UTF-8 ("CSV UTF-8" in Excel).'
    try:
        text = data.decode(codec)
    except UnicodeDecodeError as error:
        if (page := _likeliest(data, _likeliest(neighbours))) is None:
            number = error.object[: error.start].decode(error.encoding, "replace").count("\n") + 1
            where = f"{file}, {'line' if is_toml else 'row'} {number}"
            problems.add(where, f"a character is damaged or in another encoding. Retype it. {remedy}")
            return None
        text = data.decode(page.codec)
        word = re.search(r"[^,;\t\r\n]{0,20}[^\x00-\x7f][^,;\t\r\n]{0,20}", text)
        problems.warn(
            file,
            f"its encoding is not UTF-8, and was read as {page.name}. Is {quoted(word and word[0])} wrong? {remedy}",
        )
    return re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff")


def legacy_sample(data: bytes) -> bytes:
    """Some words that are not ASCII, if the data is in a code page. Empty for Unicode, even where that is damaged."""
    if _unicode_codec(data) != "utf-8" or not (first := re.search(rb"[\x80-\xff]", data)):
        return b""
    words = re.split(rb"[\x00-\x2f;]+", data[max(0, first.start() - 1) : first.start() + 200_000] + b" ")
    words = words[:-1] if len(data) < first.start() + 200_000 else words[:-2]
    sample = b" ".join(list(dict.fromkeys(word for word in words if not word.isascii()))[:300])
    text = sample.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    # Two bytes of a code page often pass for UTF-8 by chance, but seldom for an accented letter; nor do three.
    telling = len(re.findall(r"[\xc0-\xff\u0800-\ufffc]", text))
    whole = len(re.findall(r"[^\x00-\x7f\ufffd]", text))
    return sample if damaged > max(telling, whole / 4) else b""


def _unicode_codec(data: bytes) -> str:
    for mark, codec in _MARKS.items():
        if data.startswith(mark):
            return codec
    head = data[:200]
    for codec, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 3:
            return codec
    return "utf-8"


def _likeliest(data: bytes, favoured: _CodePage | None = None) -> _CodePage | None:
    if not (sample := legacy_sample(data)):
        return None
    weights = {
        page: _log_chance(sample, page) + math.log(page.prior * (100 if page is favoured else 1))
        for page in _CODE_PAGES
    }
    for page in sorted(weights, key=weights.__getitem__, reverse=True):
        try:
            data.decode(page.codec)
        except UnicodeDecodeError:
            continue
        return page
    return None


def _log_chance(sample: bytes, page: _CodePage) -> float:
    """A name that comes again is no new evidence, so each pair of neighbouring characters counts once."""
    total = 0.0
    for before, character in dict.fromkeys(pairwise(" " + sample.decode(page.codec, "replace"))):
        chance = _ASCII_CHANCE
        if not character.isascii():
            code = int.from_bytes(character.encode(page.codec, "replace"))
            extension = page.codec in ("gb18030", "cp949") and code & 0xFF < 0xA1
            chance = next(
                (p for first, last, p in page.ranges if first <= code <= last and not extension), _RARE_CHANCE
            )
        # Accented letters stand among plain ones; other scripts keep to themselves.
        foreign = (not before.isascii()) + (not character.isascii())
        if foreign == 2 if page is _LATIN else foreign == 1 and (before + character).isalpha():
            chance /= 30
        total += math.log(chance)
    return total
