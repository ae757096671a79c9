-- C4. Every rotation has a visit, and between two visits a unit keeps to the km and the hours.
SELECT format('the rotation of {} is never maintained.', min(train)) AS fault
FROM wear JOIN link USING (place), setting
WHERE maintenance AND NOT maintained
GROUP BY rotation
UNION ALL
SELECT format(
    'after {} a unit has run {:.1f} km and {:.1f} h since maintenance; the limits are {:.1f} km and {:.1f} h.',
    train, wear.km, wear.minutes / 60, maintenance_km, maintenance_hours
)
FROM wear JOIN link USING (place), setting
WHERE maintenance AND depot IS NOT NULL AND (wear.km > maintenance_km + 1e-6 OR wear.minutes > maintenance_hours * 60)
