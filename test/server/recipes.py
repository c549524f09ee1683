"""What each recipe means, in SQL that needs no extension, and random rows for the tables of each page."""

# The days on which a result is checked. The last three tell the kinds of open end apart.
DAYS = """CREATE TABLE days AS SELECT date '2024-11-01' + i AS d FROM generate_series(0, 380) i
          UNION ALL VALUES (date '9998-12-31'), ('9999-12-31'), ('20000-01-01')"""
JULY = "d BETWEEN '2025-07-01' AND '2025-07-10'"
ROOMS = "(SELECT count(DISTINCT room) FROM stay WHERE nights @> d)"
STAYS = "(SELECT count(*) FROM stay WHERE nights @> d)"
VALID = "(valid_from <= d) IS NOT FALSE AND (d < valid_to) IS NOT FALSE AND d < '9999-01-01'"
SUMMER = "d BETWEEN '2025-05-01' AND '2025-08-31'"
BILLED = """(SELECT price, lower(nights) AS s,
    COALESCE(NULLIF(NULLIF(upper(nights), 'infinity'), '9999-12-31'), '2025-09-01') AS e FROM stay) billed"""
MONTHS = """(SELECT m::date AS month, (m + interval '1 month')::date - 1 AS last
               FROM generate_series(timestamp '2024-12-01', '2025-04-01', '1 month') m) months"""


def fees_on(day: str) -> str:
    return f"(SELECT COALESCE(sum(fee), 0) FROM subscription WHERE customer IS NOT DISTINCT FROM c AND during @> {day})"


# The rows that hold on the day d. The recipe ends with its period, as a range or as two bounds.
BY_DAY = {
    "Free slots": f"SELECT room FROM room WHERE {JULY} EXCEPT SELECT room FROM stay WHERE nights @> d",
    "Gaps in coverage": f"SELECT {ROOMS} WHERE {JULY} AND {ROOMS} < 2",
    "Peak concurrency": f"SELECT {STAYS} WHERE {STAYS} = (SELECT NULLIF(max({STAYS}), 0) FROM days)",
    "Distinct counts and medians": """SELECT count(DISTINCT room), percentile_cont(0.5) WITHIN GROUP (ORDER BY price)
        FROM stay WHERE nights @> d HAVING count(*) > 0 AND d BETWEEN '2025-07-01' AND '2025-07-04'""",
    "Unbroken runs": "SELECT DISTINCT person FROM dose WHERE during @> d",
    "Merge two slowly changing dimensions": """SELECT customer, city, tier
        FROM (SELECT * FROM city WHERE daterange(valid_from, valid_to) @> LEAST(d, '9998-12-31')) c
        FULL JOIN (SELECT * FROM tier WHERE daterange(valid_from, valid_to) @> LEAST(d, '9998-12-31')) t
        USING (customer)""",
    "A history from a change log": """SELECT * FROM (SELECT DISTINCT ON (account) account, plan FROM change
        WHERE changed <= d ORDER BY account, changed DESC, id DESC) latest WHERE plan IS NOT NULL""",
    "As known at": "SELECT sum(amount) FROM salary WHERE valid @> d AND known @> date '2025-03-01' HAVING count(*) > 0",
    "How a figure was restated": """SELECT sum(amount) FROM salary WHERE known @> d AND valid @> date '2025-02-15'
        HAVING count(*) > 0""",
    "Overlaps": f"SELECT product FROM price WHERE {VALID} GROUP BY product HAVING count(*) > 1",
    "Holes": f"""SELECT product FROM price WHERE (valid_from < valid_to) IS NOT FALSE GROUP BY product
        HAVING NOT bool_or({VALID}) AND bool_or(valid_to <= d) AND bool_or(valid_from > d)""",
    "Orphans": f"""SELECT DISTINCT product FROM price c
        WHERE {VALID} AND NOT EXISTS (SELECT FROM product WHERE product = c.product AND {VALID})""",
    "Highest priority wins": """SELECT DISTINCT ON (product) product, price FROM rate WHERE during @> d
        ORDER BY product, COALESCE(-priority, 99), price""",
    "The top two at each instant": """SELECT * FROM (
        SELECT product, source, rank() OVER (PARTITION BY product ORDER BY -priority) FROM rate
         WHERE during @> d AND d BETWEEN '2025-07-01' AND '2025-08-31') ranked WHERE rank <= 2""",
}
ENDS_IN_TWO_BOUNDS = {"Merge two slowly changing dimensions", "Holes"}

# The other recipes, whole.
WHOLE = {
    "A chart": f"""SELECT string_agg(CASE WHEN nights @> d THEN '#' ELSE '.' END, '' ORDER BY d), guest
        FROM stay, days WHERE {JULY} GROUP BY stay.ctid, guest HAVING bool_or(nights @> d)""",
    "Time-weighted average": f"SELECT round(avg({ROOMS}), 2) FROM days WHERE {JULY}",
    "Runs with a tolerated gap": """SELECT person, count(*), sum(mg), range_merge(range_agg(during)) FROM (
        SELECT *, count(*) FILTER (WHERE lower(during) > reach + 2) OVER (PARTITION BY person ORDER BY during) AS run
          FROM (SELECT *, max(COALESCE(upper(during), 'infinity')) OVER
                       (PARTITION BY person ORDER BY during ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS reach
                  FROM dose WHERE NOT isempty(during)) reached) numbered GROUP BY person, run""",
    "Visits from clicks": """SELECT visitor, count(*), max(at) - min(at)
        FROM (SELECT *, count(*) FILTER (WHERE pause > '30 minutes') OVER (PARTITION BY visitor ORDER BY at) AS visit
                FROM (SELECT *, at - lag(at) OVER (PARTITION BY visitor ORDER BY at) AS pause
                        FROM click WHERE at IS NOT NULL) paused) numbered
        GROUP BY visitor, visit""",
    "Closed ends": """SELECT name, lower(t), upper(t) - 1 FROM (SELECT name,
        unnest(range_agg(daterange(first_day, LEAST(last_day, '9999-12-31'), '[]'))) t
        FROM contract GROUP BY name) s""",
    "Timestamps that end at 23:59:59": """SELECT device, status, lower(t),
        NULLIF(upper(t), '9999-01-01') - interval '1 s'
        FROM (SELECT device, status,
                     unnest(range_agg(tsrange(first_at, LEAST(last_at + interval '1 s', '9999-01-01')))) t
                FROM status GROUP BY device, status) s""",
    "Reversed rows": "SELECT * FROM price EXCEPT ALL SELECT * FROM sound_price",
    "Totals per month": f"""SELECT date_trunc('month', d)::date, count(nights) FROM days LEFT JOIN stay ON nights @> d
        WHERE {SUMMER} GROUP BY 1""",
    "Proration": f"""SELECT date_trunc('month', d)::date, round(COALESCE(sum(price / (e - s)), 0), 2)
        FROM days LEFT JOIN {BILLED} ON s <= d AND d < e WHERE {SUMMER} GROUP BY 1""",
    "Revenue between changes": f"""SELECT round(sum(revenue), 2), daterange(min(d), max(d) + 1)
        FROM (SELECT d, sum(price / (e - s)) AS revenue,
                     (SELECT count(*) FROM {BILLED}, unnest(ARRAY[s, e]) bound WHERE s < e AND bound <= d) AS changes
                FROM days JOIN {BILLED} ON s <= d AND d < e GROUP BY d) daily GROUP BY changes""",
    "Month-end snapshots": f"""SELECT month, (SELECT count(DISTINCT customer) FROM subscription WHERE during @> last),
        (SELECT COALESCE(sum(fee), 0) FROM subscription WHERE during @> last) FROM {MONTHS}""",
    "Revenue movements and churn": f"""SELECT month, sum(b * (a = 0)::int), sum(GREATEST(b - a, 0) * (a > 0)::int),
        sum(LEAST(b - a, 0) * (b > 0)::int), -sum(a * (b = 0)::int), sum((a > 0 AND b = 0)::int)
        FROM {MONTHS}, (SELECT customer FROM subscription UNION SELECT 'nobody') customers (c),
             LATERAL (SELECT {fees_on("(month - 1)")}, {fees_on("last")}) fees (a, b) GROUP BY month""",
    "Months of another time zone": """SELECT date_trunc('month', hour AT TIME ZONE 'Europe/Oslo'), host, count(*)
        FROM generate_series(timestamptz '2025-02-28 23:00+00', '2025-04-30 21:00+00', '1 hour') hour
        JOIN uptime ON during @> hour GROUP BY 1, 2""",
    "As-of lookup": """SELECT p.id, p.currency, usd FROM payment p LEFT JOIN
        (SELECT *, daterange(day, lead(day) OVER (PARTITION BY currency ORDER BY day, id)) t
           FROM quote WHERE day IS NOT NULL) q ON q.currency = p.currency AND t @> p.day""",
    "Point-in-time features": """SELECT l.id, (array_agg(amount ORDER BY p.at DESC, p.id DESC))[1],
        count(*) FILTER (WHERE l.at - p.at <= 30), COALESCE(sum(amount) FILTER (WHERE l.at - p.at <= 30), 0)
        FROM label l LEFT JOIN purchase p ON p.customer = l.customer AND p.at < l.at GROUP BY l.id""",
}

# One row for each i. Keys repeat, and each column has its NULLs. Periods start within so many days of a first day, and
# some are empty or have one of the three kinds of open end.
SOURCE = """
    SELECT i, NULLIF(floor(random() * {keys})::int, 0) AS k, NULLIF(floor(random() * 4)::int, 0) AS n,
           NULLIF(floor(random() * 90)::int, 0) * 7 AS v, CASE WHEN random() > 0.1 THEN s END AS at, s, e,
           CASE WHEN random() > 0.1 THEN daterange(s, e) END AS p
      FROM (SELECT i, s, CASE floor(random() * 20) WHEN 0 THEN NULL WHEN 1 THEN 'infinity' WHEN 2 THEN '9999-12-31'
                              ELSE s + floor(random() * {days} / 6)::int END AS e
              FROM (SELECT i, date '{first}' + floor(random() * {days})::int AS s
                      FROM generate_series(1, {rows}) i) s) e"""

# For each page, the first day, the number of days, and the columns of each table.
RANDOM_ROWS = {
    "occupancy": ("2025-06-20", 30, {"stay": "k, i, v, p"}),
    "islands": (
        "2025-01-01",
        90,
        {"dose": "k, v, p", "click": "k, at::timestamp(0) - (at - date '2025-01-01') * interval '1435 min'"},
    ),
    "histories": (
        "2025-01-01",
        90,
        {
            "city": "k, n, s, e",
            "tier": "k, n, s, e",
            "contract": "k, s, e",
            "status": "k, n, s, e + interval '23:59:59'",
            "change": "i, k, n, at",
            "salary": "k, v, p, daterange(date '2025-01-01' + v % 80, date '2025-03-25' + n)",
        },
    ),
    "checks": ("2025-01-01", 90, {"product": "k, s, e", "price": "k, v, s + (i % 9 = 0)::int * 10, e"}),
    "reports": ("2025-01-01", 230, {"stay": "k, v, p", "subscription": "k, v, p", "uptime": "k, tstzrange(s, e)"}),
    "lookups": (
        "2025-06-01",
        90,
        {
            "payment": "i, k, at",
            "quote": "i, k, at, v",
            "label": "i, k, at",
            "purchase": "i, k, v, at",
            "rate": "k, i, n, v, p",
        },
    ),
}
