-- The twenty connections with the least time to spare
-- run: the run (default: the latest with a plan)

SELECT run_id, station, train, arrival, next_train, next_departure, minutes, spare_min, maintenance_at
FROM connections
WHERE run_id = getvariable('run')
ORDER BY spare_min, arrival_min, train
LIMIT 20
