-- For DuckDB. Unlike those of TPC-H, these keys are sparse and skewed, and the strings long and alike at their start.
CREATE MACRO draw(n, salt) AS (hash(n, salt) >> 11) / 9007199254740992;
CREATE MACRO skewed(n, salt, size) AS floor(pow(size, sqrt(draw(n, salt))))::BIGINT;
CREATE MACRO word(n) AS ['alpha', 'garden', 'report', 'weather', 'ticket', 'music', 'größe', 'market', 'photo', 'travel', 'engine',
  'recipe', 'погода', 'school', 'video', 'search', 'river'][1 + (hash(n) % 17)::INTEGER] || substr(md5(n::VARCHAR), 1, (hash(n, 1) % 3)::INTEGER);
CREATE MACRO address(page) AS 'https://www.' || word(page % 3001) || '.example/' || word(page % 41 + 5000) || '/' || word(page + 9000)
  || CASE WHEN page % 3 = 0 THEN '?session=' || md5(page::VARCHAR) ELSE '/' || page || '.html' END;

CREATE TABLE views AS
SELECT (hash(n, 'id') >> 1)::BIGINT AS id,
  TIMESTAMP '2026-03-01' + to_seconds(n * 2592000 // $rows + (hash(n, 'lag') % 600)::BIGINT) AS seen,
  (hash(person, 'person') >> 1)::BIGINT AS person,
  md5(person || '.' || n * 30 // $rows) AS visit,
  (hash(person, 'ip') % 4294967296)::BIGINT AS ip,
  skewed(person, 'region', 3000)::INTEGER AS region,
  (page % 3001)::INTEGER AS site,
  address(page) AS url,
  word(page + 1) || ' ' || word(page + 2) || ' - ' || word(page % 3001) || ' ' || word(page + 3) AS title,
  CASE WHEN draw(n, 'direct') > 0.3 THEN address(skewed(n, 'from', $rows // 2)) END AS referrer,
  CASE WHEN draw(n, 'searched') < 0.15 THEN word(skewed(n, 'a', 5000)) || ' ' || word(skewed(n, 'b', 5000)) ELSE '' END AS phrase,
  CASE WHEN draw(person, 'mobile') < 0.2 THEN 'model ' || skewed(person, 'model', 200) ELSE '' END AS device,
  CASE WHEN draw(n, 'paid') < 0.02 THEN skewed(n, 'campaign', 40) ELSE 0 END::SMALLINT AS campaign,
  [1920, 1366, 390, 2560, 1280, 412][skewed(person, 'screen', 7)]::SMALLINT AS width,
  CASE WHEN draw(n, 'timed') > 0.1 THEN exp(3 + 6 * draw(n, 'a1') * draw(n, 'a2')) END AS millis,
  draw(n, 'again') < 0.1 AS reloaded
FROM (SELECT n, skewed(n // 3, 'who', $rows // 2) AS person, skewed(n, 'page', $rows) AS page FROM range($rows) numbers(n));

CREATE TABLE people AS
SELECT (hash(n, 'person') >> 1)::BIGINT AS person, word(n) || '.' || n || '@mail.example' AS mail,
  ['free', 'basic', 'team'][1 + (hash(n, 'plan') % 3)::INTEGER] AS plan, DATE '2020-01-01' + (hash(n, 'joined') % 2200)::INTEGER AS joined
FROM range(0, $rows // 2, 3) numbers(n);

CREATE TABLE purchases AS
SELECT id, visit, person, seen + to_seconds((hash(id, 'later') % 900)::BIGINT) AS paid, (skewed(id, 'price', 100000) / 100)::DECIMAL(10, 2) AS amount
FROM views WHERE hash(id, 'buys') % 20 = 0;
