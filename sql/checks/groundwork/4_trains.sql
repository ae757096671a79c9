-- The sections of each route, class and direction, with pure running times.
CREATE TEMP TABLE way_section AS
SELECT
    way, row_number() OVER (PARTITION BY way ORDER BY hop, step) AS seq, s.a, s.b,
    step = 1 AS from_stop, s.b = goal AS to_stop,
    whole(coalesce(given.run_min, track.km * 60 / speed_kmh)) AS run_min, start_min, stop_min, dwell_min, max_delay_min
FROM scheme_hop h
JOIN journey_step s USING (start, goal)
JOIN track USING (a, b)
JOIN _store.classes c USING (class)
LEFT JOIN _store.running_times given
    ON given.from_station = given_from AND given.to_station = given_to AND given.class = h.class;

CREATE TEMP TABLE way AS
SELECT
    way, route, class, max_delay_min,
    list_prepend(arg_min(a, seq), list(b ORDER BY seq)) AS stations,
    list_prepend(true, list(to_stop ORDER BY seq)) AS stops,
    sum(run_min + if(from_stop, start_min + if(seq > 1, dwell_min, 0), 0) + if(to_stop, stop_min, 0))::BIGINT
        AS least_travel_min,
    format('route {}, class {}, from {} to {}', route, class, arg_min(a, seq), arg_max(b, seq)) AS in_words
FROM way_section
JOIN (SELECT DISTINCT way, route, class FROM scheme_row) USING (way)
GROUP BY way, route, class, max_delay_min;

-- One row per train that the scheme asks for, with the minutes between which it leaves.
CREATE TEMP TABLE slot AS
WITH hours AS (
    SELECT
        way, trains, slots, unnest(range(trains)) AS k,
        greatest(earliest_min, day_start) AS opens,
        least(latest_min, day_end - least_travel_min) AS closes
    FROM scheme_row JOIN way USING (way), setting
)
SELECT
    way,
    if(slots, opens + k * (closes - opens) // trains, opens) AS earliest,
    if(slots, opens + (k + 1) * (closes - opens) // trains, closes) AS latest
FROM hours;

-- The way that each scheme train runs. The two directions of a loop may differ in their stops alone.
CREATE TEMP TABLE scheme_train AS
SELECT t.place, t.train, t.leaves, t.arrives, way.way
FROM train t JOIN way USING (route, class, stations)
WHERE moved IS NULL
QUALIFY row_number() OVER (PARTITION BY t.place ORDER BY t.stops = way.stops DESC, way.way) = 1;

-- Published times at every station after the first, those at passed stations interpolated by km.
CREATE TEMP TABLE published_time AS
SELECT
    train, 1 + row_number() OVER path AS seq, a AS previous_station, b AS station,
    lead(b) OVER path IS NULL AS is_last,
    reaches AS arrives,
    if(b = goal AND NOT is_last, leaves_again, reaches) AS leaves
FROM (
    SELECT * EXCLUDE (leaves, arrives), leaves + floor((arrives - leaves) * km / whole_km + 0.5 + 1e-9)::INTEGER AS reaches
    FROM published_hop JOIN journey_step USING (start, goal)
)
WINDOW path AS (PARTITION BY train ORDER BY hop, step);
