-- Where the EMUs are saved: the units that spend the night at each station, in two runs
-- run: a coordinated run (default: the latest with a plan)
-- other: the run to compare it with (default: the previous one of that scenario)
-- day: in a week, the night before this day, from 1 for Monday to 7 (default: 1)

WITH chosen AS (
    SELECT if(day BETWEEN 1 AND 7, day, error('day must be from 1 for Monday to 7 for Sunday.')) AS day
    FROM (SELECT try_cast(coalesce(getvariable('day'), '1') AS INTEGER) AS day)
),
overnight AS NOT MATERIALIZED (
    SELECT run_id, station, s.units
    FROM units_standing s
    JOIN (SELECT DISTINCT run_id, day_cut_min FROM unit_days) USING (run_id)
    JOIN runs USING (run_id)
    WHERE period_day = least((SELECT day FROM chosen), period_days)
        AND from_min <= day_cut_min AND day_cut_min < to_min
)
SELECT
    station,
    coalesce(other.units, 0) AS other_units,
    coalesce(run.units, 0) AS run_units,
    other_units - run_units AS units_saved
FROM (FROM overnight WHERE run_id = getvariable('other')) other
FULL JOIN (FROM overnight WHERE run_id = getvariable('run')) run USING (station)
WHERE getvariable('other') IS NOT NULL
ORDER BY units_saved DESC, station
