-- C1. Every train has one successor and one predecessor, of the same fleet.
WITH ends AS (
    SELECT train, 1 AS successors, 0 AS predecessors FROM _store.connections
    UNION ALL SELECT next_train, 0, 1 FROM _store.connections
    UNION ALL SELECT train, 0, 0 FROM train
)
SELECT format(
    '{} has {} successors and {} predecessors.', train, sum(successors)::BIGINT, sum(predecessors)::BIGINT
) AS fault
FROM ends
GROUP BY train
HAVING sum(successors) <> 1 OR sum(predecessors) <> 1
UNION ALL
SELECT DISTINCT format('a connection names {}, which does not run.', train) FROM ends ANTI JOIN train USING (train)
UNION ALL
SELECT format('{} of fleet {} is followed by {} of fleet {}.', train, fleet, next_train, next_fleet)
FROM link
WHERE fleet <> next_fleet
