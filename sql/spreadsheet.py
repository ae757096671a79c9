"""CSV for spreadsheets, which would run a name such as =A1 as a formula."""

import re

import polars as pl

# Text that already looks escaped is escaped again, so that taking one apostrophe off always gives it back.
_FORMULA = r"^('*[=+\-@])"


def spreadsheet_csv(frame: pl.DataFrame) -> str:
    """A frame as CSV, with its headings and texts escaped. Numbers stay as they are.

    Encode it as "utf-8-sig" for a file, as Excel needs the mark to read UTF-8.
    """
    texts = pl.selectors.string(include_categorical=True) | pl.selectors.enum()
    escaped = frame.with_columns(texts.cast(pl.String).str.replace(_FORMULA, "'$1"))
    return escaped.rename(escape_formula).write_csv(datetime_format="%Y-%m-%d %H:%M:%S")


def escape_formula(text: str) -> str:
    """An apostrophe before a text that begins with = + - or @. The reader of cases takes it off again."""
    return re.sub(_FORMULA, r"'\1", text)
