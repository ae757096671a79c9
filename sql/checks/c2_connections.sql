-- C2. A connection lasts at least the turnaround and any empty run, and ends at the next train's departure.
SELECT format('{} to {} has {} min, and needs {}.', train, next_train, minutes, least_min) AS fault
FROM link
WHERE depot IS NULL AND minutes < least_min
UNION ALL
SELECT format('{} does not leave {} min after {} arrives.', next_train, minutes, train)
FROM link
WHERE (arrives + minutes - next_leaves) % 1440 <> 0
UNION ALL
SELECT format(
    '{} to {} needs an empty run, and {}.',
    train, next_train, if(least_min IS NULL, 'no track leads there', 'the scenario allows none')
)
FROM link, setting
WHERE least_min IS NULL OR (km_in + km_out > 0 AND NOT empty_runs)
