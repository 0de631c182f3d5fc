-- Queries of other kinds than TPC-H has, on its tables. Each follows a line with its name.

-- group-strings
SELECT o_comment, count(*) c FROM orders GROUP BY 1 ORDER BY c DESC, 1 LIMIT 10;

-- group-many-strings
SELECT l_comment, count(*) c FROM lineitem GROUP BY 1 ORDER BY c DESC, 1 LIMIT 10;

-- group-with-distinct
SELECT o_clerk, count(*), sum(o_totalprice), count(DISTINCT o_custkey) FROM orders GROUP BY 1;

-- distinct-integers
SELECT count(DISTINCT l_partkey), count(DISTINCT l_orderkey), count(DISTINCT l_extendedprice) FROM lineitem;

-- distinct-strings
SELECT count(DISTINCT l_comment) FROM lineitem;

-- distinct-in-groups
SELECT l_shipmode, count(DISTINCT l_partkey), count(DISTINCT l_suppkey) FROM lineitem GROUP BY 1;

-- like
SELECT count(*) FROM lineitem WHERE l_comment LIKE '%furiously%';

-- like-either
SELECT count(*) FROM lineitem WHERE l_comment LIKE '%ly%pend%' OR l_comment LIKE 'bold%';

-- like-lower
SELECT count(*) FROM orders WHERE lower(o_comment) LIKE '%special%';

-- regexp
SELECT count(*) FROM orders WHERE regexp_matches(o_comment, 'sp[a-e]+ial.*(req|pack)');

-- regexp-class
SELECT count(*) FROM orders WHERE regexp_matches(o_comment, '[a-z]{9,} [a-z]{9,}');

-- regexp-replace
SELECT regexp_replace(o_comment, '^ ?([a-z]+) .*$', '\1') k, count(*) c FROM orders GROUP BY 1 ORDER BY c DESC, 1 LIMIT 10;

-- regexp-extract
SELECT regexp_extract(o_comment, '([a-z]+)ly', 1) k, count(*) c FROM orders GROUP BY 1 ORDER BY c DESC, 1 LIMIT 10;

-- split-part
SELECT split_part(l_comment, ' ', 2) k, count(*) c FROM lineitem GROUP BY 1 ORDER BY c DESC, 1 LIMIT 10;

-- trim
SELECT sum(length(trim(l_comment))) FROM lineitem;

-- replace
SELECT sum(length(replace(l_comment, 'the', 'a'))) FROM lineitem;

-- left-and-right
SELECT left(l_comment, 2) a, right(l_comment, 1) b, count(*) FROM lineitem GROUP BY 1, 2;

-- concat
SELECT max(concat(l_shipmode, '-', l_orderkey)) FROM lineitem;

-- min-max-strings
SELECT l_suppkey, min(l_comment), max(l_comment) FROM lineitem GROUP BY 1;

-- top-n-wide
SELECT * FROM lineitem ORDER BY l_extendedprice DESC, l_orderkey, l_linenumber LIMIT 100;

-- top-n-strings
SELECT * FROM lineitem ORDER BY l_comment, l_orderkey, l_linenumber LIMIT 100;

-- top-n-offset
SELECT * FROM orders ORDER BY o_totalprice DESC, o_orderkey LIMIT 10 OFFSET 100000;

-- sort-strings
SELECT o_comment FROM orders ORDER BY o_comment LIMIT 5 OFFSET 1000000;

-- left-join
SELECT c_mktsegment, count(o_orderkey), count(*) FROM customer LEFT JOIN orders ON c_custkey = o_custkey AND o_totalprice > 200000 GROUP BY 1;

-- full-join
SELECT count(*), count(a.k), count(b.k) FROM (SELECT l_orderkey k FROM lineitem WHERE l_quantity < 5) a FULL JOIN (SELECT o_orderkey k FROM orders WHERE o_orderstatus = 'F') b ON a.k = b.k;

-- string-join
SELECT count(*) FROM orders a JOIN orders b ON a.o_comment = b.o_comment;

-- two-key-join
SELECT sum(ps_supplycost * l_quantity) FROM lineitem JOIN partsupp ON ps_partkey = l_partkey AND ps_suppkey = l_suppkey;

-- range-join
SELECT count(*) FROM supplier s JOIN customer c ON c.c_acctbal BETWEEN s.s_acctbal AND s.s_acctbal + 1;

-- row-number
SELECT count(*), sum(o_totalprice) FROM (SELECT o_totalprice, row_number() OVER (PARTITION BY o_custkey ORDER BY o_totalprice DESC, o_orderkey) r FROM orders) t WHERE r <= 2;

-- rank
SELECT sum(r) FROM (SELECT rank() OVER (PARTITION BY l_suppkey ORDER BY l_extendedprice) r FROM lineitem) t;

-- running-sum
SELECT sum(s) FROM (SELECT sum(o_totalprice) OVER (ORDER BY o_orderdate, o_orderkey) s FROM orders) t;

-- moving-max
SELECT max(s) FROM (SELECT max(l_quantity) OVER (PARTITION BY l_partkey ORDER BY l_shipdate, l_orderkey, l_linenumber ROWS BETWEEN 3 PRECEDING AND 3 FOLLOWING) + l_tax s FROM lineitem) t;

-- lag
SELECT sum(d) FROM (SELECT o_totalprice - lag(o_totalprice) OVER (PARTITION BY o_custkey ORDER BY o_orderdate, o_orderkey) d FROM orders) t;

-- partition-sum
SELECT max(p) FROM (SELECT l_extendedprice - sum(l_extendedprice) OVER (PARTITION BY l_orderkey) p FROM lineitem) t;

-- rank-strings
SELECT sum(r) FROM (SELECT dense_rank() OVER (PARTITION BY o_clerk ORDER BY o_comment) r FROM orders) t;

-- median-few-groups
SELECT l_shipmode, median(l_extendedprice), stddev(l_quantity) FROM lineitem GROUP BY 1;

-- median-many-groups
SELECT sum(m) FROM (SELECT median(l_quantity) m FROM lineitem GROUP BY l_partkey) t;

-- rollup
SELECT l_shipmode, l_returnflag, year(l_shipdate), sum(l_quantity) FROM lineitem GROUP BY ROLLUP (l_shipmode, l_returnflag, year(l_shipdate));

-- date-trunc
SELECT date_trunc('month', l_shipdate) m, avg(l_extendedprice), corr(l_tax, l_discount) FROM lineitem GROUP BY 1;

-- strftime
SELECT strftime(o_orderdate, '%Y-%m') m, count(*) FROM orders GROUP BY 1;

-- logarithm
SELECT sum(ln(l_extendedprice) + pow(l_quantity, 2) + sqrt(l_tax)), sum(round(l_extendedprice * 1.07, 1)) FROM lineitem;

-- many-keys
SELECT count(*) FROM (SELECT l_partkey, l_suppkey, l_shipdate, sum(l_quantity) FROM lineitem GROUP BY 1, 2, 3) t;

-- except
SELECT count(*) FROM (SELECT o_custkey, o_orderdate FROM orders EXCEPT SELECT l_partkey, l_shipdate FROM lineitem) t;

-- casts
SELECT count(DISTINCT CAST(o_totalprice AS VARCHAR)), sum(CAST(substring(o_clerk, 7) AS INTEGER)) FROM orders;

-- string-agg
SELECT max(length(s)) FROM (SELECT string_agg(o_clerk, ',') s FROM orders GROUP BY o_custkey) t;

-- arg-max
SELECT count(DISTINCT a) FROM (SELECT arg_max(o_comment, o_orderkey) a FROM orders GROUP BY o_custkey) t;

-- md5
SELECT max(md5(o_comment)) FROM orders;

-- large-result
SELECT o_orderkey, o_totalprice, o_orderdate, o_comment FROM orders WHERE o_orderstatus = 'F' AND o_custkey < 50000;
