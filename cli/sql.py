"""`railweave sql`: a read-only query, or a saved one."""

import codecs
import json
import math
import re
import sys
from contextlib import suppress
from difflib import get_close_matches
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railweave.cli.options import DEFAULT_DB, Db
from railweave.cli.output import fail, print_table, stdout, warn

if TYPE_CHECKING:
    from railweave.sql.query import Answer

_TABLE_ROWS = 1_000
_FILE_ROWS = 1_000_000


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def sql(
    query: Annotated[
        str | None, typer.Argument(metavar="QUERY", help="SQL, a saved query's name, or - for standard input.")
    ] = None,
    parameters: Annotated[
        list[str] | None, typer.Argument(metavar="NAME=VALUE", help="The query's parameters.")
    ] = None,
    output_format: Annotated[Format, typer.Option("--format", help="How to print the rows.")] = Format.table,
    limit: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=10**9,
            help=f"Most rows.  [default: {_TABLE_ROWS:,} in a table, else {_FILE_ROWS:,}]",
        ),
    ] = None,
    seconds: Annotated[int, typer.Option(metavar="N", min=1, max=86_400, help="Stop the query after this long.")] = 30,
    db: Db = DEFAULT_DB,
) -> None:
    """Query the stored runs, read-only. Without QUERY, list the views and saved queries.

    \b
    Examples:
      railweave sql "SELECT scenario, units_saved FROM savings"
      railweave sql saving-over-time scenario=base --format csv
      railweave sql rosters    (a view's name alone explains its columns)
    """
    from railweave.sql import run_query, views

    if query is None:
        _print_contents()
        return
    if query.isidentifier() and query in views():
        stdout.print(f"{query}: {views()[query].about}\n")
        print_table(["column", "meaning"], views()[query].columns.items())
        return
    values = _values(parameters or [])
    max_rows = limit or (_TABLE_ROWS if output_format is Format.table else _FILE_ROWS)
    answer = run_query(db, _text(query, values), values, max_rows=max_rows, seconds=seconds)
    _print_answer(answer, output_format)
    if answer.cut:
        warn(f"Only the first {max_rows:,} rows are shown. Narrow the query, or raise --limit.")


def _values(parameters: list[str]) -> dict[str, str]:
    if odd := [parameter for parameter in parameters if "=" not in parameter]:
        fail(f'"{odd[0]}" is not NAME=VALUE. Put a query in quotes, and give a run as run=RUN_ID.')
    return dict(parameter.split("=", 1) for parameter in parameters)


def _text(query: str, values: dict[str, str]) -> str:
    """The SQL that the argument stands for."""
    from railweave.sql import saved_queries, views

    if query == "-":
        return _standard_input()
    if saved := saved_queries().get(query.replace("_", "-")):
        if unknown := [name for name in values if name not in saved.parameters]:
            fail(f'{query} has no parameter "{unknown[0]}". It takes: {", ".join(saved.parameters)}.')
        return saved.sql
    if re.fullmatch(r"[\w-]+", query):
        guess = "".join(
            f' Did you mean "{name}"?' for name in get_close_matches(query, [*saved_queries(), *views()], 1)
        )
        fail(f'There is no saved query or view "{query}".{guess} `railweave sql` lists them.')
    return query


def _standard_input() -> str:
    """Windows' editors and shells may write UTF-16, or the system's code page."""
    content = sys.stdin.buffer.read()
    is_utf_16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ["utf-16"] if is_utf_16 else ["utf-8-sig", sys.stdin.encoding]:
        with suppress(UnicodeDecodeError):
            return content.decode(encoding)
    fail("The query on standard input is not in UTF-8. Save it as that.")


def _print_contents() -> None:
    from railweave.sql import saved_queries, views

    print_table(["view", "holds"], [(name, view.about) for name, view in views().items()])
    stdout.print()
    print_table(
        ["saved query", "parameters", "answers"],
        [(name, ", ".join(saved.parameters), saved.about) for name, saved in saved_queries().items()],
    )
    stdout.print(
        "\n`railweave sql VIEW` explains a view's columns. `railweave sql NAME run=RUN_ID` runs a saved query."
    )


def _print_answer(answer: "Answer", output_format: Format) -> None:
    from railweave.sql.spreadsheet import spreadsheet_csv

    if output_format is Format.table:
        print_table(answer.frame.columns, answer.frame.iter_rows())
    elif output_format is Format.csv:
        sys.stdout.write(spreadsheet_csv(answer.frame))
    else:
        rows = (
            json.dumps(
                {name: _json_value(value, name in answer.nested) for name, value in row.items()}, ensure_ascii=False
            )
            for row in answer.frame.iter_rows(named=True)
        )
        sys.stdout.write("[" + ",\n ".join(rows) + "]\n")
    sys.stdout.flush()


def _json_value(value: Any, is_nested: bool) -> Any:
    """JSON has no infinity and no NaN, so they become null."""
    if is_nested and value is not None:
        return json.loads(value, parse_constant=lambda _: None)
    return None if isinstance(value, float) and not math.isfinite(value) else value
