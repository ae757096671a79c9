-- C5. A depot takes at most `depot_visits` a day.
SELECT format('{} has {} visits a day, and takes {}.', station, count(*), depot_visits) AS fault
FROM _store.connections JOIN _store.stations ON station = maintenance_at
GROUP BY station, depot_visits
HAVING count(*) > depot_visits
