-- Only if: getvariable('has_series')
-- T11. The published trains of a series move by the same minutes, and so do those of a clock face. Each keeps its own
-- limit (T8), so the tightest binds them all. The trains of a row with `every_min` have one path, exactly that far apart.
WITH pattern AS (
    SELECT
        train, p.class, p.leaves % nullif(clock_face_min, 0) AS minute,
        list((station, passes, arrival_min - p.leaves, departure_min - p.leaves) ORDER BY seq) AS stops
    FROM published_train p JOIN _store.published_calls USING (train), setting
    WHERE clock_face_min > 0
    GROUP BY ALL
),
moves AS (
    SELECT 'are in series ' || series AS why, min((moved, train)) AS one, max((moved, train)) AS other
    FROM train JOIN published_train USING (train)
    WHERE series IS NOT NULL
    GROUP BY series
    UNION ALL
    SELECT 'share a clock face', min((moved, train)), max((moved, train))
    FROM train JOIN pattern USING (train)
    GROUP BY pattern.class, minute, pattern.stops
)
SELECT format('{} and {} {}, but moved by {} and {} min.', one[2], other[2], why, one[1], other[1]) AS fault
FROM moves
WHERE one[1] <> other[1]
UNION ALL
SELECT format(
    '{} does not have {} on one path and within their hours.',
    in_words, string_agg(format('{} trains exactly {} min apart', trains, every_min), ' and ' ORDER BY scheme_row)
)
FROM slot JOIN service USING (service) ANTI JOIN series_choice USING (service)
WHERE in_series AND k = 0
GROUP BY service, in_words
