// Acts as an IOx ingester, and as InfluxDB 3.
'use strict';
const { status } = require('@grpc/grpc-js');
const arrow = require('apache-arrow');
const { encode, NONE, snapshot, refusal, tags, floats, times } = require('./messages.js');

// The namespace's id picks the year, and with it the way that a partition is named.
const NAMES = {
  2022: (id) => ({ id, status: { persisted: id } }),
  2023: (id) => (id === 1 ? { id, ingester: 'a' } : { hash: Buffer.alloc(32, id), ingester: 'a' }),
  2026: (id) => ({ identifier: Buffer.alloc(32, id), ingester: 'a', files: id }),
};

// It sends the wanted columns that it has, and every row, whatever the predicate says.
function ingester(request) {
  const partition = (id) => ({ header: NONE, metadata: encode('Partition', NAMES[request.namespace](id)) });
  const data = (...batches) => snapshot(...batches.map((columns) => Object.fromEntries(
    Object.entries(columns).filter(([name]) => request.columns.includes(name)))));
  const small = () => data({ host: tags('a', 'b'), usage: floats(0.5, null) });
  const absent = () => [refusal(status.NOT_FOUND, `table id ${request.table} not found in namespace id ${request.namespace}`)];
  const tables = {
    1: () => [
      partition(1),
      ...data({ host: tags('a', 'b'), usage: floats(1, 2), time: times(1, 2) }),
      ...data({ time: times(3), host: tags('c') }),
      partition(2),
      ...data({ usage: floats(4), time: times(4) }, { usage: floats(5), time: times(5) }),
      partition(4),
      ...data({ host: tags('', null), extra: floats(0, 0), time: times(6, 7) }),
    ],
    2: () => [partition(1), partition(2)],
    3: small,
    4: () => [partition(2), ...small(), partition(2)],
    5: () => [partition(1), ...small(), partition(2), small()[2]],
    6: () => [partition(1), ...small(), ...absent()],
  };
  return (tables[request.table] ?? absent)();
}

// Its tags are plain strings, and a slow query is kept alive with empty batches.
function influxdb3(ticket, authorization) {
  if (authorization !== 'Bearer apiv3_x') return [refusal(status.UNAUTHENTICATED, 'Unauthenticated')];
  if (ticket.database !== 'db') return [refusal(status.NOT_FOUND, `database not found: ${ticket.database}`)];
  const hosts = (...names) => arrow.vectorFromArray(names, new arrow.Utf8());
  const [schema, empty] = snapshot({ host: hosts(), time: times() });
  return [schema, empty, snapshot({ host: hosts('a'), time: times(1704067200000000000n) })[1], empty];
}

module.exports = { ingester, influxdb3 };
