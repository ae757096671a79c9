"""A case of release 0.1.0 may have a column or a table of its own under a name that has a meaning by now."""

import pytest

from railweave.pipelines import CaseError, read_case
from tests.case_files import problems_of, read_with_warnings
from tests.railway import HEADER, changed, read, stops, write_folder


def with_column(heading, *cells):
    """The cells are those of the first rows, which are the five stops of R101."""
    return {"timetable": [[*HEADER, heading], *([*row, *cells[k : k + 1]] for k, row in enumerate(stops()))]}


OWN = {
    "a count of the trains that are passed": with_column("passes", 0, 1, 2, 0),
    "whether rail passes are valid": with_column("passes", "yes", "yes", "yes", "yes", "yes"),
    "a tick at the last stop": with_column("passes", "", "", "", "", "x"),
    "a series for each stop": with_column("series", "A", "A", "B"),
    "a series below the first row": with_column("series", "", "A"),
    "a crew's duties": {"duties": [["duty", "train", "driver"], ["early", "R101", 7], ["late", "R101", 8]]},
    "connections": {"links": [["train", "next_train", "platform", "walk"], ["R101", "R102", 2, "yes"]]},
    "a staffed depot": {"depot_hours": [["station", "opens", "closes", "staff"], ["ASH", "06:00", "late", 4]]},
}


@pytest.mark.parametrize("kind", OWN)
def test_what_is_partly_readable_but_plainly_the_planners_stays_unused(tmp_path, clean, kind):
    folder = write_folder(tmp_path, changed(**OWN[kind]))
    [warning] = read_with_warnings(folder)[1]
    assert warning.startswith(f"{next(iter(OWN[kind]))}.csv") and "is not used" in warning
    assert read(folder)[0] == clean


def test_a_sound_table_takes_effect_whatever_other_columns_it_has(tmp_path):
    case, _ = read_with_warnings(write_folder(tmp_path, changed(duties=[["duty", "train", "driver"], [1, "R101", 7]])))
    assert [row.train for row in case.tables.duties] == ["R101"]


def test_a_series_that_takes_effect_is_told(tmp_path):
    scenarios, said = read(write_folder(tmp_path, changed(**with_column("series", "Class 800"))))
    assert scenarios["base"].tables.timetable[0].series == "Class 800"
    assert 'one series, such as "Class 800", move by the same minutes' in said


def test_a_column_that_may_as_well_hold_a_slip_is_refused_with_both_remedies(tmp_path):
    [problem] = problems_of(write_folder(tmp_path, changed(**with_column("units", 2, "two"))))
    assert "Write a whole number" in problem and problem.endswith("If the column means something else, rename it.")


def test_a_table_that_may_as_well_hold_slips_is_refused_with_both_remedies(tmp_path):
    warnings = []
    with pytest.raises(CaseError, match='train "R1" is not in'):
        read_case(write_folder(tmp_path, changed(duties=[["duty", "train", "notes"], [1, "R1", ""]])), warnings.append)
    assert "give it another name" in warnings[-1]


def test_a_train_cannot_begin_with_a_time_in_brackets(tmp_path):
    rows = [HEADER, *stops(time=lambda time: time.replace("06:05", "(06:05)"))]
    assert "begins or ends with a passing time" in problems_of(write_folder(tmp_path, changed(timetable=rows)))[0]
