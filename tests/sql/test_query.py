import polars as pl
import pytest

from railweave.sql import QueryError, run_query, saved_queries
from railweave.sql.spreadsheet import spreadsheet_csv

ANSWERS = {
    "best-plans": (["method", "cost", "plans_compared"], [("coordinated", 1593, 2)]),
    "busiest-sections": (["from_station", "hour", "trains"], [("A", 8, 1), ("B", 8, 1), ("B", 9, 1), ("C", 9, 1)]),
    "depot-load": (["station", "visits"], [("A", 1)]),
    "saving-by-terminal": (["station", "units_saved"], [("C", 1), ("A", 0)]),
    "saving-over-time": (["units_saved", "shift_min_change"], [(1, 3)]),
    "tightest-turnarounds": (["train", "minutes", "spare_min"], [("out", 20, 0), ("back", 1300, 1060)]),
    "train-history": (["method", "departure"], [("sequential", "08:00"), ("coordinated", "08:00")]),
    "unit-use": (["unit", "km", "idle_min"], [(1, 400, 1440 - 120 - 240)]),
    "what-changed": (
        ["item", "after"],
        [
            *[("method", "coordinated"), ("connection_min", "1320"), ("cost", "1593"), ("moved_trains", "1")],
            *[("shift_min", "3"), ("units", "1"), ("back", "C 09:20 > A 10:20")],
        ],
    ),
}


@pytest.mark.parametrize("name", ANSWERS)
def test_a_saved_query_answers_for_the_latest_run(shuttle_runs, name):
    columns, expected = ANSWERS[name]
    assert run_query(shuttle_runs[0], saved_queries()[name].sql).frame.select(columns).rows() == expected


@pytest.mark.parametrize("day", ["0", "8", "Mon"])
def test_a_day_that_the_week_does_not_have_is_refused(shuttle_runs, day):
    with pytest.raises(QueryError, match="from 1 for Monday to 7"):
        run_query(shuttle_runs[0], saved_queries()["saving-by-terminal"].sql, {"day": day})


def test_a_parameter_stays_text(shuttle_runs):
    query = saved_queries()["train-history"].sql
    assert run_query(shuttle_runs[0], query, {"train": "back"}).frame["departure"].to_list() == ["09:17", "09:20"]
    assert run_query(shuttle_runs[0], query, {"train": "O'Hare"}).frame.is_empty()


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("DELETE FROM _store.runs", "Only a query that reads"),
        ("SELECT 1; SELECT 2", "one query at a time"),
        ("FROM read_text('{folder}/notes.txt')", "cannot read or write files"),
        ("WITH copied AS (COPY runs TO '{folder}/notes.txt') SELECT 1", "cannot read or write files"),
        ("SELECT count(*) FROM range(1000000000000) WHERE hash(range) = 1", "stopped after 0.2 s"),
        ("SELECT unit FROM runs", '"unit" not found'),
        ("-- nothing", "empty"),
    ],
)
def test_a_query_that_cannot_be_answered_gets_a_message(shuttle_runs, tmp_path, sql, message):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(QueryError, match=message):
        run_query(shuttle_runs[0], sql.format(folder=tmp_path), seconds=0.2 if "range" in sql else 30)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_huge_result_is_cut_and_says_so(shuttle_runs):
    answer = run_query(shuttle_runs[0], "FROM range(1000000000000)", max_rows=3)
    assert (answer.frame.height, answer.cut) == (3, True)
    assert not run_query(shuttle_runs[0], "FROM range(3)", max_rows=3).cut


def test_a_pivot_is_a_query(shuttle_runs):
    sql = "PIVOT runs ON method USING max(units) GROUP BY scenario;"
    assert run_query(shuttle_runs[0], sql).frame.rows() == [("base", 1, 2)]


def test_names_that_look_like_formulas_stay_text_and_numbers_stay_numbers():
    frame = pl.DataFrame({"=train": ["=A1", "-1", "'@x", "'quoted", None], "shift": [-1, 2, 3, 4, 5]})
    assert spreadsheet_csv(frame) == "'=train,shift\n'=A1,-1\n'-1,2\n''@x,3\n'quoted,4\n,5\n"
