-- T7. Each scheme train leaves in a slot of its own, and arrives by the day's end.
-- Mostly the k-th train fills the k-th slot. Where it does not, as when rows overlap, the trains can still fill the
-- slots unless some span of time holds more whole slots than departures (Hall's theorem).
WITH doubtful AS (
    SELECT way
    FROM (SELECT *, row_number() OVER (PARTITION BY way ORDER BY earliest, latest) AS k FROM slot)
    FULL JOIN (SELECT way, leaves, row_number() OVER (PARTITION BY way ORDER BY leaves) AS k FROM scheme_train)
        USING (way, k)
    GROUP BY way
    HAVING count(leaves) = count(earliest) AND NOT bool_and(leaves BETWEEN earliest AND latest)
),
gone AS (
    SELECT way, leaves, sum(count(*)) OVER (PARTITION BY way ORDER BY leaves) AS trains
    FROM scheme_train
    GROUP BY way, leaves
),
counted AS (
    SELECT s.*, coalesce(early.trains, 0) AS gone_before, coalesce(late.trains, 0) AS gone_by
    FROM (SELECT way, earliest, latest, count(*) AS slots FROM slot SEMI JOIN doubtful USING (way) GROUP BY ALL) s
    ASOF LEFT JOIN gone early ON early.way = s.way AND s.earliest > early.leaves
    ASOF LEFT JOIN gone late ON late.way = s.way AND s.latest >= late.leaves
),
span AS (
    SELECT
        opening.way, opening.earliest, inside.latest,
        greatest(0, inside.gone_by - opening.gone_before) AS trains,
        sum(inside.slots) OVER (PARTITION BY opening.way, opening.earliest ORDER BY inside.latest) AS wanted
    FROM (SELECT DISTINCT way, earliest, gone_before FROM counted) opening
    JOIN counted inside ON inside.way = opening.way AND inside.earliest >= opening.earliest
),
shortest AS (
    FROM span
    WHERE trains < wanted
    QUALIFY row_number() OVER (PARTITION BY way ORDER BY latest - earliest, earliest) = 1
)
SELECT format(
    '{} has {} departures between {} and {}, and needs {}.',
    in_words, trains::BIGINT, _store.clock(earliest), _store.clock(latest), wanted::BIGINT
) AS fault
FROM shortest JOIN way USING (way)
UNION ALL
SELECT format('{} arrives at {}, after the day ends at {}.', train, _store.clock(arrives), _store.clock(day_end))
FROM scheme_train, setting
WHERE arrives > day_end
