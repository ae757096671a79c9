CREATE TABLE _store.simulations (
    simulation_id VARCHAR NOT NULL,
    run_id VARCHAR NOT NULL,
    simulated_at TIMESTAMP NOT NULL,
    solver_version VARCHAR NOT NULL,
    days INTEGER NOT NULL,
    seed BIGINT NOT NULL,
    settings JSON NOT NULL,
    mean_delay_min DOUBLE NOT NULL,
    mean_delay_margin_min DOUBLE,
    knock_on_min DOUBLE NOT NULL,
    knock_on_margin_min DOUBLE,
    punctual_share DOUBLE NOT NULL,
    punctual_margin DOUBLE,
    primary_min DOUBLE NOT NULL,
    headway_knock_on_min DOUBLE NOT NULL,
    turnaround_knock_on_min DOUBLE NOT NULL,
    builds_up BOOLEAN NOT NULL,
    t_factor DOUBLE
);

CREATE TABLE _store.spells (
    simulation_id VARCHAR NOT NULL,
    place INTEGER NOT NULL,
    days INTEGER NOT NULL,
    mean_delay_min DOUBLE NOT NULL,
    knock_on_min DOUBLE NOT NULL,
    punctual_share DOUBLE NOT NULL
);

CREATE TABLE _store.train_delays (
    simulation_id VARCHAR NOT NULL,
    train VARCHAR NOT NULL,
    mean_delay_min DOUBLE NOT NULL,
    mean_delay_margin_min DOUBLE,
    primary_min DOUBLE NOT NULL,
    headway_knock_on_min DOUBLE NOT NULL,
    turnaround_knock_on_min DOUBLE NOT NULL,
    punctual_share DOUBLE NOT NULL,
    late_start_min DOUBLE NOT NULL,
    late_start_share DOUBLE NOT NULL
);

CREATE TABLE _store.incidents (
    incident_id VARCHAR NOT NULL,
    run_id VARCHAR NOT NULL,
    simulated_at TIMESTAMP NOT NULL,
    train VARCHAR NOT NULL,
    station VARCHAR NOT NULL,
    minutes DOUBLE NOT NULL,
    recovery_share DOUBLE NOT NULL,
    start_min INTEGER NOT NULL,
    recovered_min DOUBLE
);

CREATE TABLE _store.late_trains (
    incident_id VARCHAR NOT NULL,
    place INTEGER NOT NULL,
    train VARCHAR NOT NULL,
    day INTEGER NOT NULL,
    station VARCHAR NOT NULL,
    cause VARCHAR NOT NULL,
    passed_on_by VARCHAR
);

CREATE TABLE _store.late_calls (
    incident_id VARCHAR NOT NULL,
    place INTEGER NOT NULL,
    seq INTEGER NOT NULL,
    arrival_delay_min DOUBLE NOT NULL,
    departure_delay_min DOUBLE NOT NULL
);
