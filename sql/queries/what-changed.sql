-- What differs between two runs: figures, settings, input rows and trains
-- run: the run after the change (default: the latest with a plan)
-- other: the run before it (default: the previous one of that scenario)

WITH facts AS NOT MATERIALIZED (
    SELECT run_id, 1 AS place, 'run' AS kind, item, value
    FROM (
        UNPIVOT (
            SELECT run_id, COLUMNS(['scenario', 'method', 'status', 'seed', 'budget_seconds', 'budget_iterations',
                'start_run_id', 'version', 'solver_version'])::VARCHAR
            FROM runs
        ) ON COLUMNS(* EXCLUDE run_id) INTO NAME item VALUE value
    )
    UNION ALL
    SELECT run_id, 2, 'figure', item, format('{:.12g}', round(value, 2))
    FROM (
        UNPIVOT (
            SELECT run_id, COLUMNS(['units', 'units_bound', 'travel_min', 'connection_min', 'unevenness', 'overtakings',
                'maintenance_visits', 'empty_km', 'shift_min', 'missing_buffer_min', 'cost'])::DOUBLE
            FROM runs
        ) ON COLUMNS(* EXCLUDE run_id) INTO NAME item VALUE value
    )
    UNION ALL
    SELECT run_id, 3, 'setting', setting, value FROM settings
    UNION ALL
    SELECT run_id, 4, 'stations', station, concat_ws(', ',
        'name ' || name, 'tracks ' || tracks, if(depot, 'depot', 'no depot'), 'depot_visits ' || depot_visits,
        'turnaround_min ' || turnaround_min, 'lat ' || lat, 'lon ' || lon)
    FROM input_stations
    UNION ALL
    SELECT run_id, 5, 'sections', from_station || ' > ' || to_station, km || ' km' FROM input_sections
    UNION ALL
    SELECT run_id, 5, 'sections', from_station || ' > ' || to_station || ', run_' || class, run_min || ' min'
    FROM input_running_times
    UNION ALL
    SELECT run_id, 6, 'classes', class, concat_ws(', ',
        'speed_kmh ' || speed_kmh, 'rank ' || rank, 'start_min ' || start_min, 'stop_min ' || stop_min,
        'dwell_min ' || dwell_min, 'max_delay_min ' || max_delay_min, 'fleet ' || fleet)
    FROM input_classes
    UNION ALL
    SELECT run_id, 7, 'routes', route || ', ' || class, stops FROM input_routes
    UNION ALL
    SELECT run_id, 8, 'scheme', route || ', ' || class,
        string_agg(concat_ws(' ', trains, direction, 'from ' || earliest, 'until ' || latest), '; ' ORDER BY place)
    FROM input_scheme
    GROUP BY run_id, route, class
    UNION ALL
    SELECT run_id, 9, 'timetable', train, concat_ws(', ', class, 'max_shift_min ' || max_shift_min,
        string_agg(concat(station, ' ', arrival, '-' || nullif(departure, arrival)), ' > ' ORDER BY seq))
    FROM input_timetable
    GROUP BY run_id, train, class, max_shift_min
    UNION ALL
    SELECT run_id, 10, 'train', train, concat_ws(' ', from_station, departure, '>', to_station, arrival) FROM trains
)
SELECT kind, item, other.value AS before, run.value AS after
FROM (FROM facts WHERE run_id = getvariable('other')) other
FULL JOIN (FROM facts WHERE run_id = getvariable('run')) run USING (place, kind, item)
WHERE other.value IS DISTINCT FROM run.value AND getvariable('other') IS NOT NULL
ORDER BY place, item
