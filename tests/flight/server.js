// An Arrow Flight and GreptimeDatabase server made of libraries that share nothing with ours.
// usage: server.js [TLS-DIRECTORY]. It prints its port, then each request as a line of JSON.
'use strict';
const fs = require('fs');
const grpc = require('@grpc/grpc-js');
const greptimedb = require('./greptimedb.js');
const { ingester, influxdb3 } = require('./influxdb.js');
const { types, encode, decode, log, snapshot, refusal, tags, floats, times, numbered } = require('./messages.js');

const small = () => snapshot({ host: tags('a', 'b'), usage: floats(0.5, null) });

// Each is a list of messages, or of actions on the call.
const SCRIPTS = {
  small,
  large: () => snapshot(...Array.from({ length: 5 }, (_, n) => numbered(n * 40000, 40000))),
  instants: () => snapshot({ ts: times(0) }),
  refused: () => [refusal(grpc.status.NOT_FOUND, 'no such täble')],
  failed: () => [...small(), refusal(grpc.status.INTERNAL, 'disk')],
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
};

// A ticket's first byte tells whose it is.
const SERVERS = {
  0x0a: [(ticket) => decode('Request', ticket), greptimedb.query],
  0x12: [(ticket) => decode('Ingest', ticket), ingester],
  0x7b: [JSON.parse, influxdb3],
};

function doGet(call) {
  const ticket = Buffer.from(types.lookupType('Ticket').decode(call.request).ticket);
  const [parse, answer] = SERVERS[ticket[0]] ?? [String, (name) => SCRIPTS[name]()];
  const request = parse(ticket);
  const [authorization] = call.metadata.get('authorization');
  log({ method: 'DoGet', request, authorization });
  for (const step of answer(request, authorization)) {
    if (typeof step === 'function') return step(call);
    call.write(encode('FlightData', step));
  }
  call.end();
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
  handle: (call, reply) => greptimedb.insert('Handle', [decode('Request', call.request)], call.metadata, reply),
  handleRequests(call, reply) {
    const requests = [];
    const finish = () => greptimedb.insert('HandleRequests', requests.splice(0), call.metadata, reply);
    call.on('data', (bytes) => {
      requests.push(decode('Request', bytes));
      if (requests[0].inserts.list[0].table === 'denied') finish();
    });
    call.on('end', () => requests.length && finish());
  },
});
const file = (name) => fs.readFileSync(`${process.argv[2]}/${name}`);
const credentials = process.argv[2]
  ? grpc.ServerCredentials.createSsl(file('root.crt'), [{ private_key: file('server.key'), cert_chain: file('server.crt') }], true)
  : grpc.ServerCredentials.createInsecure();
server.bindAsync('127.0.0.1:0', credentials, (error, port) => log({ port }));
