"""Bytes into text. A file in a legacy code page does not say which, so the likeliest is chosen, with a warning."""

import codecs
import math
import re
from functools import lru_cache

from railweave.pipelines.ingest.code_pages import CODE_PAGES, CodePage
from railweave.pipelines.ingest.problems import CaseError, Problems, quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Files that lie together were most likely saved on one machine.
_ODDS_OF_THE_SAME_PAGE = 10_000
# The code page is told from so many different words, which are sought in so many bytes.
_SAMPLE_WORDS, _SEARCHED_BYTES = 300, 200_000
_WEIGHED_BYTES = 3_000  # of that sample, as weighing is slow
_AROUND = 20  # characters, which are taken to hold the rest of a word
# Every code page leaves this as it is. Python's codecs for escapes and host names do not.
_PLAIN_TEXT = r"a,1\u0041.xn--a"


def decode(
    data: bytes, file: str, problems: Problems, neighbours: bytes = b"", encoding: str | None = None
) -> str | None:
    """The text, with every line ending in \\n.

    `neighbours` is a `legacy_sample` of the files beside it. `encoding` is the code page that the user has named.
    """
    is_toml = ".toml" in file.lower()
    remedy = "Save the file as UTF-8." if is_toml else 'Save the file as UTF-8 ("CSV UTF-8" in Excel).'
    try:
        text = _decoded(data, encoding)
    except UnicodeDecodeError as error:
        if encoding or (page := _likeliest(data, _page_of_neighbours(neighbours))) is None:
            number = error.object[: error.start].count(b"\n") + 1
            where = f"{file}, {'line' if is_toml else 'row'} {number}"
            problems.add(where, f"a character is damaged or in another encoding. Retype it. {remedy}")
            return None
        text = data.decode(page.codec)
        problems.warn(
            file,
            f"its encoding is not UTF-8, and was read as {page.name}. Is {quoted(_example(text))} wrong? {remedy}"
            + (" Or name its encoding, as in --encoding windows-1250." if neighbours else ""),
        )
    # Some programs write \r\r\n, by adding \r to a line end that has one.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")


def check_encoding(encoding: str) -> None:
    """Refuses a name that is no code page."""
    try:
        is_known = _PLAIN_TEXT.encode().decode(encoding) == _PLAIN_TEXT
    except (LookupError, ValueError):
        is_known = False
    if not is_known:
        names = ", ".join(page.codec for page in CODE_PAGES)
        raise CaseError([f"The encoding {quoted(encoding)} is no code page. Name one such as {names}."])


def _decoded(data: bytes, encoding: str | None) -> str:
    try:
        return data.decode(_unicode_codec(data))
    except UnicodeDecodeError:
        if encoding is None:
            raise
        return data.decode(encoding)


def _example(text: str) -> str:
    """The first cell that is not ASCII. One below the header is more likely to be a name."""
    foreign = re.compile(r"[^\x00-\x7f]")
    found = foreign.search(text, text.find("\n") + 1) or foreign.search(text)
    place = found.start() if found else 0
    parts = text[max(0, place - _AROUND) : place], text[place : place + _AROUND + 1]
    before, after = (re.split(r"[,;\t\r\n]", part) for part in parts)
    return before[-1] + after[0]


def legacy_sample(data: bytes) -> bytes:
    """Some words that are not ASCII, if the data is in a code page. Empty for Unicode, even where that is damaged."""
    if _unicode_codec(data) != "utf-8" or not (first := re.search(rb"[\x80-\xff]", data)):
        return b""
    end = first.start() + _SEARCHED_BYTES
    words = re.split(rb"[\x00-\x2f;]+", data[max(0, first.start() - _AROUND) : end])
    words = words if len(data) < end else words[:-1]  # The last word may have been cut.
    sample = b" ".join(list(dict.fromkeys(word for word in words if not word.isascii()))[:_SAMPLE_WORDS])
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


@lru_cache(maxsize=1)
def _page_of_neighbours(sample: bytes) -> CodePage | None:
    return _likeliest(sample)


def _likeliest(data: bytes, favoured: CodePage | None = None) -> CodePage | None:
    if not (sample := legacy_sample(data)[:_WEIGHED_BYTES]):
        return None
    weights = {
        page: page.log_chance(sample) + math.log(page.prior * (_ODDS_OF_THE_SAME_PAGE if page is favoured else 1))
        for page in CODE_PAGES
    }
    for page in sorted(weights, key=weights.__getitem__, reverse=True):
        try:
            data.decode(page.codec)
        except UnicodeDecodeError:
            continue
        return page
    return None
