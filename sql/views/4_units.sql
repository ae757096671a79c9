CREATE OR REPLACE VIEW rosters AS
SELECT
    run_id, rotation, unit, seq, kind, train, from_station, to_station, start_min, end_min,
    _store.clock(start_min) AS start_time,
    _store.clock(end_min) AS end_time,
    km, km_since_maintenance, hours_since_maintenance, day, fleet
FROM _store.legs;

CREATE OR REPLACE VIEW unit_days AS
WITH days AS (
    SELECT
        run_id, rotation, unit, day, fleet, day_cut_min,
        arg_min(from_station, seq) AS from_station,
        arg_max(to_station, seq) AS to_station,
        count(train) AS trains,
        round(sum(km), 6) AS km,
        round(sum(CASE WHEN kind = 'empty run' THEN km ELSE 0 END), 6) AS empty_km,
        sum(CASE WHEN kind IN ('train', 'empty run') THEN end_min - start_min ELSE 0 END)::INTEGER AS running_min,
        sum(CASE WHEN kind = 'maintenance' THEN end_min - start_min ELSE 0 END)::INTEGER AS maintenance_min,
        max(km_since_maintenance) AS km_since_maintenance,
        max(hours_since_maintenance) AS hours_since_maintenance
    FROM _store.legs
    GROUP BY ALL
)
SELECT
    days.* EXCLUDE (day_cut_min),
    greatest(0, 1440 - running_min - maintenance_min) AS idle_min,
    CASE WHEN (settings ->> 'maintenance')::BOOLEAN THEN (settings ->> 'maintenance_km')::DOUBLE END AS km_limit,
    CASE WHEN (settings ->> 'maintenance')::BOOLEAN THEN (settings ->> 'maintenance_hours')::DOUBLE END AS hours_limit,
    day_cut_min
FROM days
JOIN _store.runs USING (run_id);

-- A unit stands from the end of one move to the start of its next. Each midnight in between counts at 00:00.
CREATE OR REPLACE VIEW units_standing AS
WITH changes AS (
    SELECT
        run_id,
        to_station AS station,
        unnest([0, end_min % 1440, (end_min + stand_min) % 1440]) AS from_min,
        unnest([(end_min % 1440 + stand_min) // 1440, 1, -1]) AS change
    FROM _store.legs
    WHERE stand_min IS NOT NULL
)
SELECT
    run_id, station, from_min,
    lead(from_min, 1, 1440) OVER day AS to_min,
    _store.clock(from_min) AS from_time,
    (sum(sum(change)) OVER day)::INTEGER AS units
FROM changes
GROUP BY run_id, station, from_min
WINDOW day AS (PARTITION BY run_id, station ORDER BY from_min);

CREATE OR REPLACE VIEW terminals AS
SELECT
    run_id, station,
    max(units) FILTER (from_min <= day_cut_min AND day_cut_min < to_min) AS overnight_units,
    min(units) AS fewest_units,
    max(units) AS most_units,
    sum(units * (to_min - from_min)) / 1440 AS mean_units
FROM units_standing
JOIN (SELECT DISTINCT run_id, day_cut_min FROM _store.legs) USING (run_id)
GROUP BY ALL;

CREATE OR REPLACE VIEW depots AS
WITH visits AS (
    SELECT run_id, maintenance_at AS station, count(*) AS visits FROM _store.connections GROUP BY ALL
)
SELECT
    run_id, station, name,
    coalesce(visits, 0) AS visits,
    depot_visits AS capacity,
    coalesce(visits, 0) / nullif(depot_visits, 0) AS used_share,
    list_contains((settings ->> 'closed_depots')::JSON::VARCHAR[], station) AS closed
FROM _store.runs
JOIN _store.stations USING (inputs_id)
LEFT JOIN visits USING (run_id, station)
WHERE depot AND status = 'finished';
