CREATE OR REPLACE VIEW timetable AS
WITH calls AS (
    SELECT * REPLACE (
        CASE WHEN seq > 1 THEN arrival_min END AS arrival_min,
        CASE WHEN next_station IS NOT NULL THEN departure_min END AS departure_min
    )
    FROM _store.calls
)
SELECT
    run_id, train, route, class, seq, station, c.arrival_min, c.departure_min,
    _store.clock(c.arrival_min) AS arrival,
    _store.clock(c.departure_min) AS departure,
    is_stop, c.km, next_station, direction, shift_min,
    c.arrival_min - shift_min AS published_arrival_min,
    c.departure_min - shift_min AS published_departure_min
FROM calls c
JOIN _store.trains USING (run_id, place);

CREATE OR REPLACE VIEW trains AS
SELECT
    run_id, train, route, class, direction, number, t.from_station, t.to_station, departure_min, arrival_min,
    _store.clock(departure_min) AS departure,
    _store.clock(arrival_min) AS arrival,
    arrival_min - departure_min AS travel_min,
    t.km, shift_min, fleet, rotation, unit
FROM _store.trains t
JOIN _store.legs USING (run_id, train);

CREATE OR REPLACE VIEW connections AS
SELECT
    c.run_id, c.train, c.next_train, c.minutes, c.maintenance_at, l.spare_min,
    t.to_station AS station,
    t.arrival_min,
    _store.clock(t.arrival_min) AS arrival,
    n.from_station AS next_station,
    n.departure_min AS next_departure_min,
    _store.clock(n.departure_min) AS next_departure,
    l.unit
FROM _store.connections c
JOIN _store.trains t ON t.run_id = c.run_id AND t.train = c.train
JOIN _store.trains n ON n.run_id = c.run_id AND n.train = c.next_train
JOIN _store.legs l ON l.run_id = c.run_id AND l.train = c.train;

-- A train is overtaken while it stands, by one that comes later and leaves earlier on the same two sections.
CREATE OR REPLACE VIEW overtakings AS
WITH stays AS NOT MATERIALIZED (
    SELECT
        run_id, place, station, next_station, arrival_min, departure_min,
        lag(station) OVER (PARTITION BY run_id, place ORDER BY seq) AS previous_station
    FROM _store.calls
),
standing AS (
    SELECT *, unnest(range(1, least(departure_min - arrival_min, 720))) AS later_min FROM stays
)
SELECT
    slow.run_id, slow.station, overtaker.train, overtaken.train AS overtaken_train,
    fast.departure_min, _store.clock(fast.departure_min) AS departure
FROM standing slow
JOIN stays fast
    ON fast.run_id = slow.run_id AND fast.station = slow.station
    AND fast.previous_station = slow.previous_station AND fast.next_station = slow.next_station
    AND fast.arrival_min % 1440 = (slow.arrival_min + slow.later_min) % 1440
JOIN _store.trains overtaker ON overtaker.run_id = fast.run_id AND overtaker.place = fast.place
JOIN _store.trains overtaken ON overtaken.run_id = slow.run_id AND overtaken.place = slow.place
WHERE slow.later_min + fast.departure_min - fast.arrival_min < slow.departure_min - slow.arrival_min;
