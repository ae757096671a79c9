-- Where the EMUs are saved: the units that spend the night at each station, in two runs
-- run: a coordinated run (default: the latest with a plan)
-- other: the run to compare it with (default: the previous one of that scenario)

SELECT
    station,
    coalesce(other.overnight_units, 0) AS other_units,
    coalesce(run.overnight_units, 0) AS run_units,
    other_units - run_units AS units_saved
FROM (FROM terminals WHERE run_id = getvariable('other')) other
FULL JOIN (FROM terminals WHERE run_id = getvariable('run')) run USING (station)
WHERE getvariable('other') IS NOT NULL
ORDER BY units_saved DESC, station
