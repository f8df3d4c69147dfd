// DuckDB as the independent reader. As a program, duck.js FILE [COPY | --where CONDITION]
// prints a Parquet file's values. With COPY, it is arrow-rs that reads FILE, and writes that for DuckDB.
'use strict';
const fs = require('fs');
const duckdb = require('@duckdb/node-api');

async function connect() {
  const instance = await duckdb.DuckDBInstance.create(':memory:', {
    threads: '1', autoinstall_known_extensions: 'false',
  });
  return instance.connect();
}

// A value as [kind, ...parts], with times in nanoseconds; oracle.py judges our text by that.
function tagged(value, type) {
  const Id = duckdb.DuckDBTypeId;
  if (value === null) return null;
  switch (type.typeId) {
    case Id.BOOLEAN: return ['boolean', value];
    case Id.FLOAT: case Id.DOUBLE:
      return [type.typeId === Id.FLOAT ? 'float' : 'double', Object.is(value, -0) ? '-0' : String(value)];
    case Id.DECIMAL: return ['number', value.value, value.scale];
    case Id.VARCHAR: case Id.ENUM: case Id.UUID: return ['text', value.toString()];
    case Id.BLOB: case Id.GEOMETRY: return ['text', `\\x${Buffer.from(value.bytes).toString('hex')}`];
    case Id.DATE: return ['date', value.days];
    case Id.TIME: case Id.TIME_TZ: return ['time', value.micros * 1000n];
    case Id.TIME_NS: return ['time', value.nanos];
    case Id.TIMESTAMP: return ['timestamp', value.micros * 1000n, false];
    case Id.TIMESTAMP_TZ: return ['timestamp', value.micros * 1000n, true];
    case Id.TIMESTAMP_MS: return ['timestamp', value.millis * 1000000n, false];
    case Id.TIMESTAMP_NS: return ['timestamp', value.nanos, false];
    case Id.INTERVAL: return ['interval', value.months, value.days, value.micros * 1000n];
    case Id.LIST: return ['list', ...value.items.map((item) => tagged(item, type.valueType))];
    case Id.MAP:
      return ['map', ...value.entries.map((e) => [tagged(e.key, type.keyType), tagged(e.value, type.valueType)])];
    case Id.STRUCT:
      return ['map', ...type.entryNames.map((name, i) => [['text', name], tagged(value.entries[name], type.entryTypes[i])])];
    default: return ['number', BigInt(value), 0];
  }
}

async function valuesOf(connection, query) {
  const result = await connection.runAndReadAll(query);
  const types = result.columnTypes();
  const rows = result.getRows().map((row) => row.map((value, i) => tagged(value, types[i])));
  return JSON.stringify({ names: result.columnNames(), rows }, (_, v) => (typeof v === 'bigint' ? `${v}` : v));
}

module.exports = { connect, valuesOf };

if (require.main === module) {
  const [file, ...rest] = process.argv.slice(2);
  const [copy, condition] = rest[0] === '--where' ? [undefined, rest[1]] : [rest[0], 'true'];
  if (copy) {
    const wasm = require('parquet-wasm');
    fs.writeFileSync(copy, wasm.writeParquet(wasm.readParquet(fs.readFileSync(file))));
  }
  connect().then((connection) => valuesOf(connection, `from read_parquet('${copy ?? file}') where ${condition}`))
    .then((text) => process.stdout.write(text));
}
