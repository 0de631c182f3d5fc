-- Each type at both ends of its range, in a chunk and in an index.
CREATE TABLE kinds (
    id SERIAL PRIMARY KEY, flag BOOLEAN UNIQUE, i8 TINYINT UNIQUE, i16 SMALLINT UNIQUE, i32 INTEGER UNIQUE, i64 BIGINT UNIQUE,
    u8 UTINYINT UNIQUE, u16 USMALLINT UNIQUE, u32 UINTEGER UNIQUE, u64 UBIGINT UNIQUE, huge HUGEINT UNIQUE,
    price DECIMAL(9, 2) UNIQUE, wide DECIMAL(38, 10) UNIQUE, f32 FLOAT UNIQUE, f64 DOUBLE UNIQUE,
    word VARCHAR(20) UNIQUE, bytes BLOB UNIQUE, token UUID UNIQUE, doc JSON, born DATE UNIQUE, clock TIME UNIQUE, stamp TIMESTAMP UNIQUE);
INSERT INTO kinds VALUES
    (DEFAULT, FALSE, -128, -32768, -2147483648, -9223372036854775807 - 1, 0, 0, 0, 0, -99999999999999999999999999999999999999,
     -9999999.99, -9999999999999999999999999999.9999999999, '-inf', -1.5e300,
     '', x'', '00000000-0000-0000-0000-000000000000', '[]', '0001-01-01', '00:00:00', '0001-01-01 00:00:00'),
    (DEFAULT, TRUE, 127, 32767, 2147483647, 9223372036854775807, 255, 65535, 4294967295, 18446744073709551615,
     99999999999999999999999999999999999999, 9999999.99, 0.0000000001, 0.25, 'nan',
     'größer als acht', x'00ff00', 'ffffffff-ffff-ffff-ffff-ffffffffffff', '{"a":1}', '9999-12-31', '23:59:59.999999', '9999-12-31 23:59:59.999999');
INSERT INTO kinds (id) VALUES (7), (40);
DELETE FROM kinds WHERE id = 40;

-- Enough rows for sketches, for codes of one and two bytes, for plain strings, and for an index of two blocks.
CREATE TABLE many (n SMALLINT PRIMARY KEY, few TEXT, more TEXT, long TEXT);
INSERT INTO many SELECT i, 'f' || i % 3, NULLIF('m' || i % 300, 'm0'), CASE WHEN i = 5 THEN repeat('long', 100) END FROM range(20000) AS r(i);

-- Two segments.
CREATE TABLE tall AS SELECT (i // 50000)::TINYINT AS n FROM range(140000) AS r(i);

-- What is stored as SQL, and each action of a foreign key.
CREATE TABLE parent (id INT PRIMARY KEY COMMENT 'the key') COMMENT 'has children';
INSERT INTO parent VALUES (0), (1), (2), (3), (4), (5);
CREATE TABLE child (
    "no action" INT REFERENCES parent, restricted INT REFERENCES parent ON DELETE RESTRICT ON UPDATE CASCADE,
    cascaded INT REFERENCES parent ON DELETE CASCADE, nulled INT REFERENCES parent ON DELETE SET NULL,
    reset INT DEFAULT 0 REFERENCES parent ON DELETE SET DEFAULT,
    note VARCHAR(9) NOT NULL DEFAULT ('it''s ' || 1 + 2), added TIMESTAMP DEFAULT CURRENT_TIMESTAMP,
    CONSTRAINT noted CHECK (note <> ''));
CREATE UNIQUE INDEX by_note ON child (note, nulled);
INSERT INTO child ("no action", restricted, cascaded, nulled, reset, note) VALUES (1, 2, 3, 4, 5, 'first');
CREATE VIEW counts (name) AS SELECT few, COUNT(*) FILTER (WHERE more IS NULL) AS missing FROM many GROUP BY ALL;
