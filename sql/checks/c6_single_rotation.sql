-- C6. With `single_rotation`, each fleet has one rotation.
SELECT format('fleet {} has {} rotations.', fleet, count(DISTINCT rotation)) AS fault
FROM wear JOIN link USING (place), setting
WHERE single_rotation
GROUP BY fleet
HAVING count(DISTINCT rotation) > 1
