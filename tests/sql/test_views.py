from tests.sql.plans import rows


def test_every_table_view_and_column_has_a_comment(shuttle_runs):
    query = """SELECT table_name, NULL FROM duckdb_tables() WHERE comment IS NULL
               UNION ALL SELECT view_name, NULL FROM duckdb_views() WHERE comment IS NULL AND NOT internal
               UNION ALL SELECT table_name, column_name FROM duckdb_columns() WHERE comment IS NULL AND NOT internal"""
    assert rows(shuttle_runs[0], query) == []


def test_savings_give_the_units_saved_and_their_price(shuttle_runs):
    columns = "sequential_units, coordinated_units, units_saved, units_bound, shift_min_change, cost_change, warm_start"
    assert rows(shuttle_runs[0], f"SELECT {columns} FROM savings") == [(2, 1, 1, 1, 3, 3 - 1440, False)]


def test_the_timetable_has_passed_stations_and_where_a_moved_train_was(shuttle_runs):
    file, _, coordinated = shuttle_runs
    query = """SELECT station, arrival, departure_min, is_stop, km, published_departure_min
               FROM timetable WHERE run_id = ? AND train = 'back' ORDER BY seq"""
    assert rows(file, query, coordinated) == [
        ("C", None, 560, True, 0, 557),
        ("B", "09:50", 590, False, 100, 587),
        ("A", "10:20", None, True, 200, None),
    ]


def test_units_standing_and_under_way_add_up_to_the_units(shuttle_runs):
    file, sequential, _ = shuttle_runs
    query = "SELECT station, from_time, units FROM units_standing WHERE run_id = ? ORDER BY ALL"
    assert rows(file, query, sequential) == [
        *[("A", "00:00", 1), ("A", "08:00", 0), ("A", "10:17", 1)],
        *[("C", "00:00", 1), ("C", "09:00", 2), ("C", "09:17", 1)],
    ]
    query = "SELECT round(sum(mean_units) + 120 / 1440, 9) FROM terminals WHERE run_id = ?"
    assert rows(file, query, sequential) == [(2,)]


def test_inputs_and_settings_are_keyed_by_run(shuttle_runs):
    file, sequential, _ = shuttle_runs
    query = (
        "SELECT setting, value, number FROM settings WHERE run_id = ? AND setting IN ('day_end', 'slots') ORDER BY 1"
    )
    assert rows(file, query, sequential) == [("day_end", "24:00", 1440), ("slots", "true", None)]
    assert rows(file, "SELECT station FROM input_stations WHERE run_id = ? AND depot", sequential) == [("A",)]
