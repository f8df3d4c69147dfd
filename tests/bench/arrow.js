// usage: arrow.js make FILE | arrow.js convert FILE
// Writes a table of mixed columns, or converts one to CSV as a user of apache-arrow would.
'use strict';
const fs = require('fs');
const arrow = require('apache-arrow');

const ROWS = 65536;
let seed = 1;
const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
const column = (type, make) => arrow.vectorFromArray(Array.from({ length: ROWS }, (_, n) => make(n)), type);

function make(path) {
  const [batch] = new arrow.Table({
    id: column(new arrow.Int64(), (n) => BigInt(n) * 1009n),
    time: column(new arrow.TimestampMillisecond('UTC'), (n) => 1.7e12 + n * 1237),
    host: column(new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32()), (n) => `host-${n % 200}`),
    usage: column(new arrow.Float64(), () => random() * 100),
    price: column(new arrow.Float64(), (n) => (n % 10 ? Math.round(random() * 1e6) / 100 : null)),
    count: column(new arrow.Int32(), () => Math.floor(random() * 1e5)),
    ok: column(new arrow.Bool(), () => random() < 0.9),
    note: column(new arrow.Utf8(), (n) => (n % 10 ? `request ${n} served from cache` : `slow, "retry" ${n}`)),
  }).batches;
  fs.writeFileSync(path, arrow.tableToIPC(new arrow.Table(Array(40).fill(batch)), 'stream'));
}

function formatter(type) {
  if (arrow.DataType.isTimestamp(type)) return (value) => new Date(value).toISOString();
  if (!arrow.DataType.isUtf8(type) && !arrow.DataType.isDictionary(type)) return String;
  return (text) => (/^$|[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
}

function convert(path) {
  for (const batch of arrow.RecordBatchReader.from(fs.readFileSync(path))) {
    const columns = batch.schema.fields.map((field, n) => {
      const format = formatter(field.type);
      return Array.from(batch.getChildAt(n), (value) => (value === null ? '' : format(value)));
    });
    const lines = columns[0].map((_, row) => columns.map((values) => values[row]).join(','));
    fs.appendFileSync(1, lines.join('\n') + '\n');
  }
}

({ make, convert })[process.argv[2]](process.argv[3]);
