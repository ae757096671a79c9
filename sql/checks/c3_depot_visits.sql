-- C3. A visit is to an open depot, and its connection has time for it and for the empty runs to and from it.
SELECT format(
    '{} to {} has {} min, and needs {} with its visit to {}.', train, next_train, minutes, least_min, depot
) AS fault
FROM link
WHERE depot IS NOT NULL AND minutes < least_min
UNION ALL
SELECT format('{} is maintained at {}, which has no open depot.', train, depot)
FROM link
WHERE depot IS NOT NULL
    AND depot NOT IN (SELECT station FROM _store.stations s, setting WHERE s.depot AND station NOT IN closed_depots)
