-- The test relation of the selectivity paper: 5,000 histories arrive over [0, 3000) and live for 400 units.
CREATE TABLE surrogates AS
  SELECT k, born + e - len s, born + least(e, 400) e, floor(random() * 50)::int v
  FROM (SELECT k, born, len, sum(len) OVER (PARTITION BY k ORDER BY i)::int e
        FROM (SELECT k, born, i, 1 + floor(random() * 21)::int len
              FROM (SELECT k, floor(random() * 3000)::int born FROM generate_series(1, 5000) k) t, generate_series(1, 70) i) t) t
  WHERE e - len < 400 ORDER BY random();
