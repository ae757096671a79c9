-- T1. All trains run: none is dropped and none added.
SELECT format('the published train {} is missing.', train) AS fault
FROM _store.published_calls ANTI JOIN train USING (train)
WHERE seq = 1
UNION ALL
SELECT format('{} trains have the name {}.', count(*), train)
FROM train GROUP BY train HAVING count(*) > 1
UNION ALL
SELECT format('{} is not published, and no scheme row has its route, class and path.', train)
FROM train ANTI JOIN scheme_train USING (place)
WHERE moved IS NULL
UNION ALL
SELECT format('{} has {} trains, not {}.', in_words, coalesce(planned, 0), coalesce(wanted, 0))
FROM way
LEFT JOIN (SELECT way, count(*) AS wanted FROM slot GROUP BY way) USING (way)
LEFT JOIN (SELECT way, count(*) AS planned FROM scheme_train GROUP BY way) USING (way)
WHERE planned IS DISTINCT FROM wanted
