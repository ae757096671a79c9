-- What each table and column means is in glossary.toml, which becomes their comments.
-- Rows are only ever added. A table's leading *_id columns say whose rows they are, and those are added once.
-- There are no foreign keys, as they would block later migrations.
CREATE SCHEMA _store;

CREATE TABLE _store.migrations (format INTEGER NOT NULL, applied_at TIMESTAMP NOT NULL);

CREATE MACRO _store.clock(minute) AS printf('%02d:%02d', minute // 60, minute % 60);

CREATE TABLE _store.stations (
    inputs_id VARCHAR NOT NULL,
    place INTEGER NOT NULL,
    station VARCHAR NOT NULL,
    name VARCHAR,
    tracks INTEGER,
    depot BOOLEAN NOT NULL,
    depot_visits INTEGER,
    turnaround_min INTEGER,
    lat DOUBLE,
    lon DOUBLE
);

CREATE TABLE _store.sections (
    inputs_id VARCHAR NOT NULL,
    place INTEGER NOT NULL,
    from_station VARCHAR NOT NULL,
    to_station VARCHAR NOT NULL,
    km DOUBLE NOT NULL
);

CREATE TABLE _store.running_times (
    inputs_id VARCHAR NOT NULL,
    place INTEGER NOT NULL,
    from_station VARCHAR NOT NULL,
    to_station VARCHAR NOT NULL,
    class VARCHAR NOT NULL,
    run_min DOUBLE NOT NULL
);

CREATE TABLE _store.classes (
    inputs_id VARCHAR NOT NULL,
    place INTEGER NOT NULL,
    class VARCHAR NOT NULL,
    speed_kmh DOUBLE NOT NULL,
    rank INTEGER NOT NULL,
    start_min INTEGER NOT NULL,
    stop_min INTEGER NOT NULL,
    dwell_min INTEGER NOT NULL,
    max_delay_min INTEGER NOT NULL,
    fleet VARCHAR NOT NULL
);

CREATE TABLE _store.routes (
    inputs_id VARCHAR NOT NULL,
    place INTEGER NOT NULL,
    route VARCHAR NOT NULL,
    class VARCHAR NOT NULL,
    stops VARCHAR[] NOT NULL
);

CREATE TABLE _store.scheme (
    inputs_id VARCHAR NOT NULL,
    place INTEGER NOT NULL,
    route VARCHAR NOT NULL,
    class VARCHAR NOT NULL,
    trains INTEGER NOT NULL,
    direction VARCHAR NOT NULL,
    earliest_min INTEGER,
    latest_min INTEGER
);

CREATE TABLE _store.published_calls (
    inputs_id VARCHAR NOT NULL,
    place INTEGER NOT NULL,
    train VARCHAR NOT NULL,
    class VARCHAR NOT NULL,
    max_shift_min INTEGER,
    seq INTEGER NOT NULL,
    station VARCHAR NOT NULL,
    arrival_min INTEGER NOT NULL,
    departure_min INTEGER NOT NULL
);

CREATE TABLE _store.batches (
    batch_id VARCHAR NOT NULL,
    case_name VARCHAR NOT NULL,
    case_path VARCHAR NOT NULL,
    started_at TIMESTAMP NOT NULL,
    scenarios VARCHAR[] NOT NULL
);

CREATE TABLE _store.batch_runs (
    batch_id VARCHAR NOT NULL,
    run_id VARCHAR NOT NULL,
    sweep VARCHAR,
    swept JSON
);

CREATE TABLE _store.runs (
    run_id VARCHAR NOT NULL,
    scenario VARCHAR NOT NULL,
    batch_id VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    message VARCHAR,
    started_at TIMESTAMP NOT NULL,
    seconds DOUBLE NOT NULL,
    inputs_id VARCHAR NOT NULL,
    settings JSON NOT NULL,
    budget_seconds DOUBLE,
    budget_iterations BIGINT,
    seed BIGINT NOT NULL,
    threads INTEGER,
    version VARCHAR NOT NULL,
    solver_version VARCHAR NOT NULL,
    start_run_id VARCHAR,
    units_bound INTEGER NOT NULL
);

CREATE TABLE _store.figures (
    run_id VARCHAR NOT NULL,
    units INTEGER NOT NULL,
    travel_min BIGINT NOT NULL,
    connection_min BIGINT NOT NULL,
    unevenness DOUBLE NOT NULL,
    overtakings BIGINT NOT NULL,
    maintenance_visits INTEGER NOT NULL,
    empty_km DOUBLE NOT NULL,
    shift_min BIGINT NOT NULL,
    missing_buffer_min BIGINT NOT NULL,
    cost DOUBLE NOT NULL
);

CREATE TABLE _store.convergence (
    run_id VARCHAR NOT NULL,
    place INTEGER NOT NULL,
    seconds DOUBLE,
    iterations BIGINT NOT NULL,
    units INTEGER,
    cost DOUBLE
);

CREATE TABLE _store.trains (
    run_id VARCHAR NOT NULL,
    place INTEGER NOT NULL,
    train VARCHAR NOT NULL,
    route VARCHAR NOT NULL,
    class VARCHAR NOT NULL,
    direction VARCHAR,
    number INTEGER,
    shift_min INTEGER,
    from_station VARCHAR NOT NULL,
    to_station VARCHAR NOT NULL,
    departure_min INTEGER NOT NULL,
    arrival_min INTEGER NOT NULL,
    km DOUBLE NOT NULL
);

CREATE TABLE _store.calls (
    run_id VARCHAR NOT NULL,
    place INTEGER NOT NULL,
    seq INTEGER NOT NULL,
    station VARCHAR NOT NULL,
    next_station VARCHAR,
    is_stop BOOLEAN NOT NULL,
    arrival_min INTEGER NOT NULL,
    departure_min INTEGER NOT NULL,
    km DOUBLE NOT NULL
);

CREATE TABLE _store.connections (
    run_id VARCHAR NOT NULL,
    place INTEGER NOT NULL,
    train VARCHAR NOT NULL,
    next_train VARCHAR NOT NULL,
    minutes INTEGER NOT NULL,
    maintenance_at VARCHAR
);

CREATE TABLE _store.legs (
    run_id VARCHAR NOT NULL,
    rotation INTEGER NOT NULL,
    unit INTEGER NOT NULL,
    seq INTEGER NOT NULL,
    day INTEGER NOT NULL,
    fleet VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    train VARCHAR,
    from_station VARCHAR NOT NULL,
    to_station VARCHAR NOT NULL,
    start_min INTEGER NOT NULL,
    end_min INTEGER NOT NULL,
    km DOUBLE NOT NULL,
    km_since_maintenance DOUBLE,
    hours_since_maintenance DOUBLE,
    stand_min INTEGER,
    spare_min INTEGER,
    day_cut_min INTEGER NOT NULL
);
