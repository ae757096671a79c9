-- Only if: (SELECT single_rotation FROM setting)
-- C6. With `single_rotation`, each fleet has one rotation.
SELECT format('fleet {} has {} rotations.', fleet, count(DISTINCT rotation)) AS fault
FROM since_visit JOIN connection USING (connection)
GROUP BY fleet
HAVING count(DISTINCT rotation) > 1
