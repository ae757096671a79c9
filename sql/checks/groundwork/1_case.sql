-- The settings that the rules speak of, as one row.
CREATE TEMP TABLE setting AS
SELECT unnest(from_json(getvariable('settings'), '{
    "day_start": "INTEGER", "day_end": "INTEGER", "slots": "BOOLEAN", "scale": "MAP(VARCHAR, DOUBLE)",
    "departure_headway_min": "INTEGER", "arrival_headway_min": "INTEGER", "buffer_min": "INTEGER",
    "run_slack_min": "INTEGER", "max_extra_dwell_min": "INTEGER", "max_shift_min": "INTEGER",
    "turnaround_min": "INTEGER", "empty_runs": "BOOLEAN", "empty_speed_kmh": "DOUBLE", "single_rotation": "BOOLEAN",
    "maintenance": "BOOLEAN", "maintenance_min": "INTEGER", "maintenance_km": "DOUBLE", "maintenance_hours": "DOUBLE",
    "closed_depots": "VARCHAR[]", "owned_units": "INTEGER", "unit_cost": "DOUBLE", "travel_cost": "DOUBLE",
    "unevenness_cost": "DOUBLE", "overtaking_cost": "DOUBLE", "maintenance_cost": "DOUBLE",
    "empty_km_cost": "DOUBLE", "shift_cost": "DOUBLE", "buffer_cost": "DOUBLE"
}'));
