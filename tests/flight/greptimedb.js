// Acts as open-source GreptimeDB. The database "guarded" stands for a server that has users.
'use strict';
const { status } = require('@grpc/grpc-js');
const arrow = require('apache-arrow');
const { encode, log, messagesOf, tableOf, NONE, refusal, tags, floats, times, numbered } = require('./messages.js');

const rows = (table) => messagesOf(table, arrow.CompressionType.LZ4_FRAME);
const small = () => rows(tableOf({ host: tags('a', 'b'), usage: floats(0.5, null) }));
const count = (affected) => ({ header: NONE, metadata: encode('FlightMetadata', { affected }) });
const metrics = () => ({ header: NONE, metadata: encode('FlightMetadata', { metrics: Buffer.from('m') }) });

function marked(key, mark, type, value) {
  const table = tableOf({ id: floats(1), it: arrow.vectorFromArray([value], type) });
  table.schema.fields[1].metadata.set(key, mark);
  return rows(table);
}

const QUERIES = {
  large: () => rows(tableOf(...Array.from({ length: 5 }, (_, n) => numbered(n * 40000, 40000)))),
  metrics: () => [metrics(), ...small(), metrics()],
  count: () => [count({ value: 42 })],
  zero: () => [{ metadata: count({}).metadata }],
  nothing: () => [],
  mixed: () => [...small(), count({ value: 1 })],
  refused: () => [refusal(status.NOT_FOUND, 'Table not found: greptime.public.t')],
  instants: () => rows(tableOf({
    ts: times(1704067200000000001n),
    all: arrow.makeVector(arrow.makeData({
      type: new arrow.List(new arrow.Field('item', new arrow.TimestampNanosecond())),
      length: 1, valueOffsets: Int32Array.of(0, 1), child: times(0).data[0],
    })),
  })),
  json: () => marked('greptime:type', 'Json', new arrow.Binary(), Buffer.from('2000000040000000', 'hex')),
  extension: () => marked('ARROW:extension:name', 'greptime.json', new arrow.Binary(), Buffer.from('2000000040000000', 'hex')),
  json2: () => marked('ARROW:extension:name', 'greptime.json2', new arrow.Binary(), Buffer.from('t')),
  vector: () => marked('greptime:type', 'Vector(1)', new arrow.Binary(), Buffer.from('0000803f', 'hex')),
  cast: () => marked('greptime:type', 'Json', new arrow.Utf8(), 'true'),
};

const rejectsToken = ({ header }) => header.dbname === 'guarded' && header.auth?.token && {
  code: status.UNAUTHENTICATED, details: 'Unsupported http auth scheme, name: Token AuthScheme',
};

function query(request) {
  const failure = rejectsToken(request);
  return failure ? [refusal(failure.code, failure.details)] : QUERIES[request.query.sql]();
}

// A list of hints hides the single ones.
function hintsOf(metadata) {
  const headers = metadata.getMap();
  return Object.fromEntries(headers['x-greptime-hints']?.split(',').map((hint) => hint.trim().split('='))
    ?? Object.entries(headers).filter(([name]) => name.startsWith('x-greptime-hint-'))
      .map(([name, value]) => [name.slice('x-greptime-hint-'.length), value]));
}

function isJson(text) {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

const JSON_TYPE = 31;
const tables = new Map();
const typeOf = ({ datatype, semantic, extension }) => JSON.stringify([datatype, semantic, extension?.decimal]);

// Unless it was created to append, a table keeps one row for each set of tags and timestamp.
function store({ table: name, rows: { schema, rows: list } }, hints) {
  if (!tables.has(name) && hints.auto_create_table === 'false') {
    return `Invalid InsertRequest, reason: Table \`${name}\` does not exist, and \`auto_create_table\` hint is disabled`;
  }
  if (!tables.has(name)) tables.set(name, { types: {}, appends: hints.append_mode === 'true', keys: new Set() });
  const { types, appends, keys } = tables.get(name);
  const unknown = hints.auto_create_table === 'false' && schema.find((column) => !types[column.name]);
  if (unknown) return `unknown columns: ["${unknown.name}"]`;
  const malformed = list.flatMap(({ values }) => values.filter((_, n) => schema[n].datatype === JSON_TYPE))
    .find(({ string }) => string !== undefined && !isJson(string));
  if (malformed) return `Invalid JSON format: ${malformed.string}`;
  const wrong = schema.find((column) => (types[column.name] ??= typeOf(column)) !== typeOf(column));
  if (wrong) return `column ${wrong.name} expect type ${types[wrong.name]}, given: ${typeOf(wrong)}`;
  for (const { values } of list) {
    keys.add(appends ? keys.size : JSON.stringify(values.filter((_, n) => schema[n].semantic !== 1)));
  }
  return null;
}

// It counts the rows that came, whatever it kept. Three names of tables ask for a failure.
function insert(method, requests, metadata, reply) {
  const inserts = requests.flatMap((request) => request.inserts.list);
  const [{ table }] = inserts;
  if (table === 'denied') return reply({ code: status.UNAUTHENTICATED, details: 'who?' });
  if (rejectsToken(requests[0])) return reply(rejectsToken(requests[0]));
  const hints = hintsOf(metadata);
  const details = inserts.map((one) => store(one, hints)).find(Boolean);
  requests.forEach((request) => log({ method, request, hints, kept: tables.get(table)?.keys.size }));
  if (details) return reply({ code: status.INVALID_ARGUMENT, details });
  const value = inserts.reduce((sum, one) => sum + one.rows.rows.length, 0) - (table === 'lossy');
  const header = { status: table === 'broken' ? { code: 4001, message: 'no such table' } : {} };
  return reply(null, encode('Response', { header, affected: { value } }));
}

module.exports = { query, insert };
