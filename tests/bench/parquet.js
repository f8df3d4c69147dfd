// usage: parquet.js make DIRECTORY | parquet.js copy FILE OUTPUT | parquet.js write CSV OUTPUT TYPES
// Writes the Parquet files with DuckDB, or prints the seconds that its one thread takes to CSV or from it.
'use strict';
const fs = require('fs');
const { connect } = require('../convert/duck.js');

const mixed = (rows) => `select i as id, (hash(i, 1) % 200000)::int as customer,
  (hash(i, 2) % 50)::smallint as quantity, (hash(i, 3) % 10000000 * 0.01)::decimal(12, 2) as amount,
  hash(i, 4) % 1000000007 / 1e7 as score, case when i % 10 > 0 then hash(i, 5) % 100000 / 100 end as price,
  date '2015-01-01' + (hash(i, 6) % 3650)::int as day,
  make_timestamp(1700000000000000 + i * 1237003) as moment, hash(i, 7) % 10 > 0 as paid,
  'region-' || hash(i, 8) % 25 as region, left(md5(i::text), 16) as code,
  case when i % 10 > 0 then 'order ' || i || ' left on time' else 'late, "again" ' || i end as note
  from range(${rows}) t(i)`;
const wide = Array.from({ length: 2000 }, (_, n) => `(hash(i, ${n}) % 100000)::int as c${n}`);
const FILES = {
  'snappy': [mixed(3e6), 'compression snappy'],
  'zstd': [mixed(3e6), 'compression zstd, parquet_version v2'],
  'one-group': [mixed(3e6), 'row_group_size 3000000'],
  'nested': [`select id, [customer, quantity] as list, {'day': day, 'note': note} as record from (${mixed(1e6)})`, 'compression snappy'],
  'doubles': [`select ${[1, 2, 3, 4].map((n) => `hash(i, ${n}) / 7e15 as c${n}`)} from range(2000000) t(i)`, 'compression snappy'],
  'wide': [`select ${wide} from range(10000) t(i)`, 'compression snappy'],
  'small': [mixed(100), 'compression snappy'],
};

async function make(connection, directory) {
  for (const [name, [query, options]] of Object.entries(FILES)) {
    await connection.run(`copy (${query}) to '${directory}/${name}.parquet' (${options})`);
  }
  fs.mkdirSync(`${directory}/many`);
  for (let n = 0; n < 10000; n++) fs.copyFileSync(`${directory}/small.parquet`, `${directory}/many/${n}.parquet`);
}

async function copy(connection, file, output) {
  const started = performance.now();
  await connection.run(`copy (from '${file}') to '${output}' (format csv, header false, use_tmp_file false)`);
  console.log((performance.now() - started) / 1000);
}

async function write(connection, file, output, types) {
  const columns = types.split(', ').map((column) => column.replace(/(\w+) (.*)/, "'$1': '$2'"));
  const started = performance.now();
  await connection.run(`copy (from read_csv('${file}', header = false, auto_detect = false, columns = {${columns}}))
    to '${output}' (format parquet, compression snappy)`);
  console.log((performance.now() - started) / 1000);
}

connect().then((connection) => ({ make, copy, write })[process.argv[2]](connection, ...process.argv.slice(3)));
