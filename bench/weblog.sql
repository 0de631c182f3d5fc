-- Queries on the tables of weblog_tables.sql. Each follows a line with its name.

-- totals
SELECT sum(campaign), count(*), avg(width), avg(person), max(seen) FROM views;

-- distinct-people
SELECT count(DISTINCT person) FROM views;

-- distinct-phrases
SELECT count(DISTINCT phrase) FROM views;

-- distinct-urls
SELECT count(DISTINCT url), count(DISTINCT visit) FROM views;

-- regions
SELECT region, sum(campaign), count(*) c, avg(width), count(DISTINCT person) FROM views GROUP BY 1 ORDER BY c DESC, 1 LIMIT 10;

-- devices
SELECT device, count(DISTINCT person) c FROM views WHERE device <> '' GROUP BY 1 ORDER BY c DESC, 1 LIMIT 10;

-- phrases
SELECT phrase, count(*) c FROM views WHERE phrase <> '' GROUP BY 1 ORDER BY c DESC, 1 LIMIT 10;

-- phrase-people
SELECT phrase, count(DISTINCT person) c FROM views WHERE phrase <> '' GROUP BY 1 ORDER BY c DESC, 1 LIMIT 10;

-- busiest-people
SELECT person, count(*) c FROM views GROUP BY 1 ORDER BY c DESC, 1 LIMIT 10;

-- person-and-phrase
SELECT person, minute(seen), phrase, count(*) c FROM views GROUP BY 1, 2, 3 ORDER BY c DESC, 1, 2, 3 LIMIT 10;

-- unique-pairs
SELECT id, ip, count(*) c, sum(width), avg(millis) FROM views GROUP BY 1, 2 ORDER BY c DESC, 1 LIMIT 10;

-- derived-keys
SELECT ip, ip - 1, ip // 256, count(*) c FROM views GROUP BY 1, 2, 3 ORDER BY c DESC, 1 LIMIT 10;

-- urls
SELECT url, count(*) c FROM views GROUP BY 1 ORDER BY c DESC, 1 LIMIT 10;

-- site-titles
SELECT title, count(*) c FROM views WHERE site = 62 AND seen >= '2026-03-05' AND NOT reloaded GROUP BY 1 ORDER BY c DESC, 1 LIMIT 10;

-- sources
SELECT CASE WHEN campaign = 0 THEN referrer ELSE '' END, url, count(*) c FROM views WHERE site < 100 GROUP BY 1, 2 ORDER BY c DESC, 1, 2 LIMIT 10 OFFSET 1000;

-- one-person
SELECT seen, url FROM views WHERE person = (SELECT max(person) FROM people);

-- one-visit
SELECT count(*) FROM views WHERE visit = 'c4ca4238a0b923820dcc509a6f75849b' OR url = 'https://www.river.example/';

-- contains
SELECT count(*) FROM views WHERE url LIKE '%ticket%';

-- contains-not
SELECT phrase, min(url), min(title), count(*) c, count(DISTINCT person) FROM views
WHERE title LIKE '%garden%' AND url NOT LIKE '%.photo%' AND phrase <> '' GROUP BY 1 ORDER BY c DESC, 1 LIMIT 10;

-- any-case
SELECT count(*) FROM views WHERE title ILIKE '%ПОГОДА%' OR title ILIKE '%River%';

-- ends
SELECT count(*) FROM views WHERE url LIKE 'https://www.m%' AND referrer LIKE '%7.html';

-- earliest-matches
SELECT * FROM views WHERE url LIKE '%recipe%' ORDER BY seen, id LIMIT 10;

-- slowest
SELECT * FROM views ORDER BY millis DESC NULLS LAST, id LIMIT 100;

-- first-urls
SELECT url, id FROM views ORDER BY url, id LIMIT 10;

-- sorted-urls
SELECT url FROM views WHERE site < 600 ORDER BY url LIMIT 5 OFFSET 500000;

-- lengths
SELECT site, avg(length(url)) l, count(*) c FROM views GROUP BY 1 HAVING count(*) > 1000 ORDER BY l DESC, 1 LIMIT 25;

-- hosts
SELECT regexp_replace(referrer, '^https?://(?:www\.)?([^/]+)/.*$', '\1') k, count(*) c, min(referrer) FROM views WHERE referrer IS NOT NULL GROUP BY 1 ORDER BY c DESC, 1 LIMIT 25;

-- folders
SELECT split_part(url, '/', 4) k, count(*), count(DISTINCT site) FROM views GROUP BY 1;

-- many-sums
SELECT sum(width), sum(width + 1), sum(width + 2), sum(width + 3), sum(width + 4), sum(width + 5), sum(width + 6), sum(width + 7),
  sum(width + 8), sum(width + 9), sum(width + 10), sum(width + 11), sum(width + 12), sum(width + 13), sum(width + 14), sum(width + 15) FROM views;

-- by-minute
SELECT date_trunc('minute', seen) m, count(*) FROM views GROUP BY 1 ORDER BY 1 LIMIT 10 OFFSET 1000;

-- daily-people
SELECT CAST(seen AS DATE), count(DISTINCT person), count(*) FILTER (WHERE reloaded), avg(millis) FROM views GROUP BY 1;

-- weekday-hours
SELECT dayofweek(seen), hour(seen), count(*), stddev(millis) FROM views GROUP BY 1, 2;

-- percentiles
SELECT CAST(seen AS DATE), quantile_cont(millis, 0.5), quantile_cont(millis, 0.95), quantile_cont(millis, 0.99) FROM views GROUP BY 1;

-- histogram
SELECT floor(log2(millis)), count(*) FROM views GROUP BY 1;

-- plans
SELECT plan, count(*), avg(millis) FROM views LEFT JOIN people USING (person) GROUP BY 1;

-- idle-people
SELECT plan, count(*) FROM people p WHERE NOT EXISTS (SELECT 1 FROM views v WHERE v.person = p.person) GROUP BY 1;

-- views-per-person
SELECT n, count(*) FROM (SELECT mail, count(id) n FROM people LEFT JOIN views USING (person) GROUP BY 1) t GROUP BY 1;

-- revenue
SELECT campaign, count(*), count(p.id), sum(amount) FROM views v LEFT JOIN purchases p USING (id) GROUP BY 1;

-- converting-visits
SELECT count(*), count(v.visit), count(p.visit) FROM (SELECT DISTINCT visit FROM views WHERE campaign > 0) v
FULL JOIN (SELECT visit, sum(amount) FROM purchases GROUP BY 1) p ON v.visit = p.visit;

-- internal-links
SELECT count(*) FROM views WHERE referrer IN (SELECT url FROM views WHERE campaign > 0);

-- sessions
SELECT sum(CASE WHEN before IS NULL OR seen > before + INTERVAL 30 MINUTE THEN 1 ELSE 0 END)
FROM (SELECT seen, lag(seen) OVER (PARTITION BY person ORDER BY seen) AS before FROM views) t;

-- landing-pages
SELECT url, count(*) c FROM (SELECT url, row_number() OVER (PARTITION BY visit ORDER BY seen, id) r FROM views) t WHERE r = 1 GROUP BY 1 ORDER BY c DESC, 1 LIMIT 10;

-- slowest-by-site
SELECT sum(millis) FROM (SELECT millis, rank() OVER (PARTITION BY site ORDER BY millis DESC NULLS LAST) r FROM views) t WHERE r <= 3;

-- share-of-region
SELECT max(share) FROM (SELECT millis / sum(millis) OVER (PARTITION BY region) AS share FROM views) t;

-- deciles
SELECT tile, avg(millis) FROM (SELECT millis, ntile(10) OVER (ORDER BY millis) tile FROM views WHERE millis IS NOT NULL) t GROUP BY 1;

-- moving-average
SELECT sum(a) FROM (SELECT avg(millis) OVER (PARTITION BY site ORDER BY seen, id ROWS 9 PRECEDING) a FROM views) t;

-- retention
WITH days AS (SELECT DISTINCT person, CAST(seen AS DATE) AS day FROM views), firsts AS (SELECT person, min(day) AS first_day FROM days GROUP BY 1)
SELECT first_day, date_diff('day', first_day, day), count(*) FROM days JOIN firsts USING (person) GROUP BY 1, 2;

-- funnel
SELECT count(*), count(*) FILTER (WHERE searched < bought) FROM (SELECT visit, min(CASE WHEN phrase <> '' THEN seen END) searched,
  max(CASE WHEN url LIKE '%market%' THEN seen END) bought FROM views GROUP BY 1) t;
