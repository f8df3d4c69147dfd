// An Arrow Flight and GreptimeDatabase server made of libraries that share nothing with ours.
// usage: server.js [TLS-DIRECTORY]. It prints its port, then each request as a line of JSON.
'use strict';
const fs = require('fs');
const grpc = require('@grpc/grpc-js');
const arrow = require('apache-arrow');
const protobuf = require('protobufjs');

const types = protobuf.parse(`syntax = "proto3";
message Ticket { bytes ticket = 1; }
message FlightData { bytes header = 2; bytes metadata = 3; bytes body = 1000; }
message Request {
  message Basic { string username = 1; string password = 2; }
  message Token { string token = 1; }
  message Auth { oneof scheme { Basic basic = 1; Token token = 2; } }
  message Header { string catalog = 1; string schema = 2; Auth auth = 3; string dbname = 4; }
  message Query { string sql = 1; }
  message Column { string name = 1; int32 datatype = 2; int32 semantic = 3; }
  message Value { oneof value {
    int32 i8 = 1; int32 i16 = 2; int32 i32 = 3; int64 i64 = 4;
    uint32 u8 = 5; uint32 u16 = 6; uint32 u32 = 7; uint64 u64 = 8;
    float f32 = 9; double f64 = 10; bool bool = 11; bytes binary = 12; string string = 13;
    int32 date = 14; int64 s = 16; int64 ms = 17; int64 us = 18; int64 ns = 19; } }
  message Row { repeated Value values = 1; }
  message Rows { repeated Column schema = 1; repeated Row rows = 2; }
  message Insert { string table = 1; Rows rows = 2; }
  message Inserts { repeated Insert list = 1; }
  Header header = 1; Query query = 3; Inserts inserts = 6;
}
message Affected { uint32 value = 1; }
message Response {
  message Status { uint32 code = 1; string message = 2; }
  message Header { Status status = 1; }
  Header header = 1; Affected affected = 2;
}
message FlightMetadata { Affected affected = 1; bytes metrics = 2; }
message Ingest {
  message Range { int64 start = 1; int64 end = 2; }
  message Predicate { Range range = 3; }
  repeated string columns = 2; Predicate predicate = 5; int64 table = 9; int64 namespace = 10;
}
message Partition {
  message Status { optional int64 persisted = 1; }
  int64 id = 7; Status status = 8;
}`).root;

const encode = (name, value) => Buffer.from(types.lookupType(name).encode(value).finish());
const decode = (name, bytes) => {
  const type = types.lookupType(name);
  return type.toObject(type.decode(bytes), { longs: String, bytes: String, json: true });
};
const log = (entry) => fs.appendFileSync(1, JSON.stringify(entry) + '\n');

// The messages of an IPC stream of these columns, as Flight carries them.
function snapshot(...batches) {
  const tables = batches.map((columns) => new arrow.Table(columns));
  const bytes = Buffer.from(arrow.tableToIPC(tables[0].concat(...tables.slice(1)), 'stream'));
  const messages = [];
  for (let at = 0, size; (size = bytes.readInt32LE(at + 4)) > 0;) {
    const header = bytes.subarray(at + 8, at += 8 + size);
    messages.push({ header, body: bytes.subarray(at, at += arrow.Message.decode(header).bodyLength) });
  }
  return messages;
}

// A Message flatbuffer of version 5 whose header type is None.
const NONE = Buffer.from('0c000000060008000400000008000000' + '04000000', 'hex');
const partition = (id, persisted) =>
  ({ header: NONE, metadata: encode('Partition', { id, status: { persisted } }) });
const tags = (...values) => arrow.vectorFromArray(values, new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32()));
const floats = (...values) => arrow.vectorFromArray(values, new arrow.Float64());
const times = (...values) => arrow.makeVector(arrow.makeData({
  type: new arrow.TimestampNanosecond(), length: values.length, data: BigInt64Array.from(values, BigInt),
}));
const numbered = (start, count) => ({
  id: arrow.makeVector(Int32Array.from({ length: count }, (_, n) => start + n)),
  value: arrow.vectorFromArray(Array.from({ length: count }, (_, n) => `row "${start + n}",\né`), new arrow.Utf8()),
});
const small = () => snapshot({ host: tags('a', 'b'), usage: floats(0.5, null) });

// Each is a list of messages, or of actions on the call.
const SCRIPTS = {
  small,
  large: () => snapshot(...Array.from({ length: 5 }, (_, n) => numbered(n * 40000, 40000))),
  count: () => [{ header: NONE, metadata: encode('FlightMetadata', { affected: { value: 42 } }) }],
  zero: () => [{ metadata: encode('FlightMetadata', { affected: {} }) }],
  metrics: () => [...small(), { header: NONE, metadata: encode('FlightMetadata', { metrics: Buffer.from('m') }) }],
  nothing: () => [],
  refused: () => [(call) => call.emit('error', { code: grpc.status.NOT_FOUND, details: 'no such täble' })],
  failed: () => [...small(), (call) => call.emit('error', { code: grpc.status.INTERNAL, details: 'disk' })],
  dies: () => [...small(), () => setTimeout(() => process.exit(), 100)],
  stalls: () => [...small(), () => {}],
  slow: () => [...small(), (call) => setTimeout(() => call.end(), 1000)],
  twins: () => [...snapshot({ a: floats(1), b: floats(2) }).map(
    (message, n) => (n ? message : { header: Buffer.from(message.header.toString('latin1').replace('\x01\0\0\0b', '\x01\0\0\0a'), 'latin1') })),
  ...snapshot({ a: floats(3), b: floats(4) })],
  headless: () => small().slice(1),
  stale: () => [...small(), small()[0], small()[2]],
  short: () => small().map((message) => ({ ...message, body: message.body.subarray(0, 8) })),
  wider: () => [...small(), ...snapshot({ host: tags('c'), usage: floats(1), more: floats(2) })],
  mixed: () => [...small(), ...SCRIPTS.count()],
  // Of four partitions, the third has no data and is left out, and the fourth was never persisted.
  1: () => [
    partition(1, 10),
    ...snapshot({ host: tags('a', 'b'), usage: floats(1, 2), time: times(1, 2) }),
    ...snapshot({ time: times(3), host: tags('c') }),
    partition(2, 20),
    ...snapshot({ usage: floats(4), time: times(4) }, { usage: floats(5), time: times(5) }),
    partition(4),
    ...snapshot({ host: tags('', null), extra: floats(0, 0), time: times(6, 7) }),
  ],
  2: () => [partition(1), partition(2)],
  3: small,
  4: () => [partition(1), ...small(), partition(1)],
  5: () => [partition(1), ...small(), partition(2), small()[2]],
};

function doGet(call) {
  const { ticket } = types.lookupType('Ticket').decode(call.request);
  const kind = ticket[0] === 0x0a ? 'Request' : ticket[0] === 0x12 ? 'Ingest' : null;
  const request = kind ? decode(kind, ticket) : { ticket: Buffer.from(ticket).toString() };
  log({ method: 'DoGet', request, authorization: call.metadata.get('authorization')[0] });
  for (const step of SCRIPTS[request.ticket ?? request.table ?? request.query.sql]()) {
    if (typeof step === 'function') return step(call);
    call.write(encode('FlightData', step));
  }
  call.end();
}

// The table's name picks the behaviour.
function insert(method, requests, reply) {
  const inserts = requests.flatMap((request) => request.inserts.list);
  const value = inserts.reduce((sum, { rows }) => sum + rows.rows.length, 0);
  requests.forEach((request) => log({ method, request }));
  if (inserts[0].table === 'denied') return reply({ code: grpc.status.UNAUTHENTICATED, details: 'who?' });
  const status = inserts[0].table === 'broken' ? { code: 4001, message: 'no such table' } : {};
  reply(null, encode('Response', { header: { status }, affected: { value: value - (inserts[0].table === 'lossy') } }));
}

const raw = (path, requestStream, responseStream) => ({
  path, requestStream, responseStream, requestDeserialize: (b) => b, responseSerialize: (b) => b,
});
const server = new grpc.Server(JSON.parse(process.env.SERVER_OPTIONS ?? '{}'));
server.addService({
  doGet: raw('/arrow.flight.protocol.FlightService/DoGet', false, true),
  handle: raw('/greptime.v1.GreptimeDatabase/Handle', false, false),
  handleRequests: raw('/greptime.v1.GreptimeDatabase/HandleRequests', true, false),
}, {
  doGet,
  handle: (call, reply) => insert('Handle', [decode('Request', call.request)], reply),
  handleRequests(call, reply) {
    const requests = [];
    call.on('data', (bytes) => {
      requests.push(decode('Request', bytes));
      if (requests[0].inserts.list[0].table === 'denied') insert('HandleRequests', requests.splice(0), reply);
    });
    call.on('end', () => requests.length && insert('HandleRequests', requests, reply));
  },
});
const file = (name) => fs.readFileSync(`${process.argv[2]}/${name}`);
const credentials = process.argv[2]
  ? grpc.ServerCredentials.createSsl(file('root.crt'), [{ private_key: file('server.key'), cert_chain: file('server.crt') }], true)
  : grpc.ServerCredentials.createInsecure();
server.bindAsync('127.0.0.1:0', credentials, (error, port) => log({ port }));
