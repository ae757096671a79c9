-- The twenty sections and hours that most trains enter
-- run: the run (default: the latest with a plan)

SELECT run_id, station AS from_station, next_station AS to_station, departure_min // 60 % 24 AS hour, count(*) AS trains
FROM timetable
WHERE run_id = getvariable('run') AND next_station IS NOT NULL
GROUP BY ALL
ORDER BY trains DESC, hour, from_station, to_station
LIMIT 20
