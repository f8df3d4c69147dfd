// usage: write.js DIRECTORY ROWS [narrow]. Writes seeded tables as Parquet, with DuckDB and with parquet-wasm
// (arrow-rs). TABLE-*.parquet all hold the values in TABLE.json, which never went through Parquet.
// With "narrow", the tables have a few columns each, which suits a fuzzer.
'use strict';
const fs = require('fs');
const wasm = require('parquet-wasm');
const { connect, valuesOf } = require('./duck.js');

const [directory, rows, narrow] = process.argv.slice(2);
let salt = 0;
const below = (limit) => `(hash(i, ${salt++}) % ${limit})::hugeint`;
const around = (limit) => `(${below(2n * BigInt(limit))} - ${limit})`;
const oneOf = (...choices) => `[${choices}][1 + ${below(choices.length)}::int]`;
const sparse = (value) => `case when ${below(7)} > 0 then ${value} end`;
const items = (value) => `list_transform(range(${below(4)}::int), lambda n: case when hash(i, n) % 5 > 0 then ${value} end)`;
const awkward = () => oneOf("''", "'a,b'", "'say \"so\"'", "'\\N'", "'\\.'", "'x' || chr(10) || 'y'",
  'chr(13) || chr(9)', "'é\u{1F600}|'", "'null'", "' pad '");
const ticks = (limit) => `${around(limit)}::bigint`;

const FLAT = {
  flag: `${below(2)} = 1`,
  tiny: `${around(128)}::tinyint`,
  small: `${below(65536)}::usmallint`,
  medium: `${around(2 ** 31)}::integer`,
  unsigned: `${below(2 ** 32)}::uinteger`,
  big: `${around(2n ** 63n)}::bigint`,
  huge: `hash(i, ${salt++})`,
  single: `(${around(10 ** 6)} / 7)::float`,
  double: `${around(10 ** 15)} * pow(10, ${around(280)}::int)`,
  special: oneOf("'nan'::double", "'inf'", "'-inf'", '0', '5e-324'),
  cents: `(${around(10 ** 8)} * 0.01)::decimal(9,2)`,
  exact: `(${around(10 ** 15)} * 0.000001)::decimal(18,6)`,
  vast: `(${around(10n ** 18n)} * ${below(10n ** 18n)} || '.5')::decimal(38,1)`,
  day: `date '1970-01-01' + ${around(900000)}::int`,
  clock: `time '00:00' + to_microseconds(${below(864 * 10 ** 8)}::bigint)`,
  moment: `make_timestamp(${ticks(10n ** 17n)})`,
  instant: `make_timestamptz(${ticks(10n ** 16n)})`,
  nanos: `make_timestamp_ns(${ticks(10n ** 18n)})`,
  word: awkward(),
  phrase: `'row ' || i || repeat('x', ${below(70)}::int)`,
  bytes: `unhex(left(md5(i::text), 2 * ${below(9)}::int))`,
};
const NESTED = {
  list: items('i + n'),
  lists: items('range(n)'),
  pair: `{'a "b"': ${sparse(awkward())}, 'days': ${sparse(items("date '2024-02-28' + n::int"))}}`,
  records: items(`{'n': n, 'real': ${FLAT.special}, 'bytes': ${sparse(FLAT.bytes)}}`),
  map: `map(['k' || i, 'other'], [${sparse(FLAT.cents)}, null])`,
  keyed: `map([i], [${items(awkward())}])`,
};
// arrow-rs would drop these annotations.
const ANNOTATED = {
  uuid: 'md5(i::text)::uuid',
  json: 'json_object(\'i\', i)',
  span: `to_months(${below(99)}::int) + to_days(${below(99)}::int) + to_milliseconds(${below(10 ** 9)}::int)`,
  mood: `${oneOf("'sad'", "'glad'")}::enum('sad', 'glad')`,
  millis: `make_timestamp_ms(${ticks(10n ** 13n)})::timestamp_ms`,
};
const RARE_ENCODINGS = {
  ...Object.fromEntries(['medium', 'big', 'single', 'double', 'vast'].map((name) => [name, 'BYTE_STREAM_SPLIT'])),
  flag: 'RLE',
  word: 'DELTA_LENGTH_BYTE_ARRAY',
};

async function create(connection, table, columns) {
  const list = columns.map(([name, value]) => `${sparse(value)} as "${name}"`);
  await connection.run(`create table ${table} as select i as id, ${list} from range(${rows}) t(i)`);
  fs.writeFileSync(`${directory}/${table}.json`, await valuesOf(connection, `from ${table}`));
  for (const [version, codec] of [[1, 'snappy'], [2, 'zstd'], [1, 'gzip'], [2, 'brotli'], [1, 'lz4_raw'], [2, 'uncompressed']]) {
    await connection.run(`copy ${table} to '${directory}/${table}-duckdb-v${version}-${codec}.parquet'
      (compression '${codec}', parquet_version v${version}, row_group_size 2048)`);
  }
}

function rewrite(table, version, codec, dictionary, encodings = {}) {
  let properties = new wasm.WriterPropertiesBuilder().setWriterVersion(wasm.WriterVersion[version])
    .setCompression(wasm.Compression[codec]).setDictionaryEnabled(dictionary)
    .setMaxRowGroupSize(1500).setWriteBatchSize(100).setDataPageSizeLimit(1000).setDictionaryPageSizeLimit(2000);
  for (const [column, encoding] of Object.entries(encodings)) {
    properties = properties.setColumnEncoding(column, wasm.Encoding[encoding]);
  }
  const content = wasm.readParquet(fs.readFileSync(`${directory}/${table}-duckdb-v1-snappy.parquet`));
  fs.writeFileSync(`${directory}/${table}-wasm-${version}-${codec}.parquet`, wasm.writeParquet(content, properties.build()));
}

(async () => {
  const connection = await connect();
  for (const [name, columns] of Object.entries({ flat: FLAT, nested: NESTED, annotated: ANNOTATED })) {
    const entries = Object.entries(columns);
    const width = narrow ? 3 : entries.length;
    for (let first = 0; first < entries.length; first += width) {
      const table = narrow ? `${name}${first}` : name;
      await create(connection, table, entries.slice(first, first + width));
      if (columns === ANNOTATED) continue;
      rewrite(table, 'V1', 'LZ4', true);
      rewrite(table, 'V2', 'SNAPPY', true);
      rewrite(table, 'V2', 'UNCOMPRESSED', false);
      rewrite(table, 'V1', 'ZSTD', false);
      rewrite(table, 'V1', 'UNCOMPRESSED', false, RARE_ENCODINGS);
    }
  }
})();
