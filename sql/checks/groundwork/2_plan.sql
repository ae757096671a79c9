-- The plan's times. At a train's ends, only the departure and the arrival count.
CREATE TEMP TABLE call AS
SELECT
    place, seq, station, next_station, is_stop,
    lag(station) OVER path AS previous_station,
    if(seq = 1, departure_min, arrival_min) AS arrives,
    if(next_station IS NULL, arrival_min, departure_min) AS leaves,
    lead(arrival_min) OVER path AS arrives_next,
    lead(next_station IS NULL OR departure_min > arrival_min) OVER path AS stands_next
FROM _store.calls
WINDOW path AS (PARTITION BY place ORDER BY seq);

-- `moved` is null for a scheme train.
CREATE TEMP TABLE train AS
WITH path AS (
    SELECT place, list(station ORDER BY seq) AS stations, list(is_stop ORDER BY seq) AS stops, sum(km) AS km
    FROM call LEFT JOIN track ON a = station AND b = next_station
    GROUP BY place
)
SELECT
    t.place, t.train, t.route, t.class, c.rank, c.fleet, path.stations, path.stops, path.km,
    t.from_station, t.to_station, t.departure_min AS leaves, t.arrival_min AS arrives, t.shift_min,
    t.departure_min - p.departure_min AS moved
FROM _store.trains t
JOIN path USING (place)
LEFT JOIN _store.classes c USING (class)
LEFT JOIN (FROM _store.published_calls WHERE seq = 1) p USING (train);

-- Pairs on one section that come near enough to break a headway, lack a buffer or swap order. `ahead` enters first,
-- by `on_entering` minutes. Pairs are found through the eight-minute periods that a train's reach covers, so that the
-- work follows the trains and not their square.
CREATE TEMP VIEW close_pair AS
WITH run AS (
    SELECT
        place, seq, train, moved, station, next_station, of_day(c.leaves) AS enters, arrives_next - c.leaves AS takes,
        least(720, buffer_min + greatest(
            departure_headway_min, arrival_headway_min + takes - min(takes) OVER (PARTITION BY station, next_station)
        )) AS reach
    FROM call c JOIN train USING (place), setting
    WHERE next_station IS NOT NULL
)
SELECT
    ahead.train AS ahead, behind.train AS behind, ahead.station, ahead.next_station, ahead.enters,
    of_day(behind.enters - ahead.enters) AS on_entering,
    on_entering + behind.takes - ahead.takes AS on_leaving,
    coalesce(ahead.moved = behind.moved, false) AS as_published
FROM (SELECT *, unnest(range(enters // 8, (enters + reach) // 8 + 1)) % 180 AS period FROM run) ahead
JOIN run behind
    ON behind.station = ahead.station AND behind.next_station = ahead.next_station AND behind.enters // 8 = ahead.period
WHERE on_entering <= ahead.reach
    -- A pair that enters together, or half a day apart, is found from both sides, and counts once.
    AND (on_entering % 720 > 0 OR (ahead.train, ahead.place, ahead.seq) > (behind.train, behind.place, behind.seq));

-- Pairs that come and go on the same sections in swapped order.
CREATE TEMP TABLE overtaking AS
WITH stay AS (
    SELECT c.*, train, rank, moved
    FROM call c JOIN train USING (place)
    WHERE previous_station IS NOT NULL AND next_station IS NOT NULL
)
SELECT
    slow.station, slow.train AS slow, fast.train AS fast, slow.rank AS slow_rank, fast.rank AS fast_rank,
    slow.moved IS NOT NULL AND fast.moved IS NOT NULL AS both_published
FROM (SELECT *, unnest(range(1, least(leaves - arrives, 721))) AS later FROM stay) slow
JOIN stay fast
    ON fast.previous_station = slow.previous_station AND fast.station = slow.station
    AND fast.next_station = slow.next_station AND of_day(fast.arrives) = of_day(slow.arrives + slow.later)
WHERE slow.later + fast.leaves - fast.arrives < slow.leaves - slow.arrives
    AND (slow.later < 720 OR slow.train > fast.train);

-- Connections, with the station that the unit makes for first: its depot, or else the next train's start.
CREATE TEMP TABLE connection AS
SELECT
    t.place, n.place AS next_place, c.train, c.next_train, c.minutes, c.maintenance_at AS depot,
    t.to_station AS here, coalesce(c.maintenance_at, n.from_station) AS via, n.from_station AS there,
    t.km, t.arrives - t.leaves AS travel_min, t.arrives, n.leaves AS next_leaves, t.fleet, n.fleet AS next_fleet
FROM _store.connections c
JOIN train t ON t.train = c.train
JOIN train n ON n.train = c.next_train;
