"""The pages' way to the views. One drawing of a page sees one state of the database, and nothing is kept after it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection as Connection

from railweave.sql import reading, saved_queries

DEFAULT_FILE = Path("railweave.duckdb")

_connection: ContextVar[Connection] = ContextVar("connection")


def database_file() -> Path:
    return Path(os.environ.get("RAILWEAVE_DB", DEFAULT_FILE))


@contextmanager
def opened() -> Iterator[None]:
    with reading(database_file()) as db:
        token = _connection.set(db)
        try:
            yield
        finally:
            _connection.reset(token)


def query(sql: str, *parameters: object) -> pl.DataFrame:
    """The rows of a query, with the stored UTC times as local ones, as the commands print them."""
    rows = _connection.get().sql(sql, params=parameters).pl()
    return rows.with_columns(
        pl.Series(name, [_local(moment) for moment in rows[name]], dtype)
        for name, dtype in rows.schema.items()
        if dtype == pl.Datetime
    )


def saved_query(name: str, **parameters: str) -> pl.DataFrame:
    """The rows that `railweave sql NAME` prints. Give all of its parameters."""
    for parameter, value in parameters.items():
        _connection.get().execute(f"SET VARIABLE {parameter} = ?", [value])
    return query(saved_queries()[name].sql)


def _local(moment: datetime | None) -> datetime | None:
    return moment and moment.replace(tzinfo=UTC).astimezone().replace(tzinfo=None)
