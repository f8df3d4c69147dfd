// usage: samples.js DIRECTORY. Writes small Arrow files with apache-arrow, in both containers.
'use strict';
const fs = require('fs');
const { execFileSync } = require('child_process');
const arrow = require('apache-arrow');

const of = (type, ...values) => arrow.vectorFromArray(values, type);
const raw = (type, data, length) => arrow.makeVector(arrow.makeData({ type, data, length }));
const field = (name, type) => new arrow.Field(name, type, true);
const long = 'a value of more than twelve bytes';

// Each batch adds values to the dictionary of the one before, which the writer sends as deltas.
function deltas() {
  const builder = arrow.makeBuilder({ type: new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()), nullValues: [null] });
  const batches = [['a', 'b'], ['c,', 'a', null], ['', 'c,']].map((values) => {
    values.forEach((value) => builder.append(value));
    return new arrow.Table({ tag: arrow.makeVector(builder.flush()) }).batches[0];
  });
  return new arrow.Table(batches);
}

const TABLES = {
  strings: new arrow.Table({
    'te,xt': of(new arrow.Utf8(), '', null, 'a,"b"\r\n', '\\.', '\ufeffé'),
    large: of(new arrow.LargeUtf8(), ' x ', '', null, 'NULL', long),
    bytes: of(new arrow.Binary(), new Uint8Array(), null, Uint8Array.of(0, 255), null, null),
  }),
  views: new arrow.Table({
    text: of(new arrow.Utf8View(), 'twelve bytes', null, long, ''),
    bytes: of(new arrow.BinaryView(), Buffer.from('ab'), Buffer.from('0123456789abc'), null, Buffer.from('')),
  }),
  typed: new arrow.Table({
    flag: of(new arrow.Bool(), true, false, null),
    big: of(new arrow.Uint64(), 2n ** 64n - 1n, 0n, null),
    half: of(new arrow.Float16(), 0.5, -65504, Infinity),
    real: of(new arrow.Float64(), 0.1, NaN, -1e300),
    exact: raw(new arrow.Decimal(3, 10, 128), Uint32Array.of(12345, 0, 0, 0, -5, -1, -1, -1, 0, 0, 0, 0), 3),
    day: raw(new arrow.DateDay(), Int32Array.of(0, 19782, -719163), 3),
    clock: raw(new arrow.TimeMicrosecond(), BigInt64Array.of(0n, 86399999999n, 3600000000n), 3),
    moment: raw(new arrow.TimestampMillisecond('Asia/Tokyo'), BigInt64Array.of(-1n, 1709210096000n, -62135596800001n), 3),
    span: raw(new arrow.DurationMillisecond(), BigInt64Array.of(-90000001n, 0n, 1500n), 3),
    gap: raw(new arrow.IntervalMonthDayNano(), Int32Array.of(-14, 3, 1000, 0, 0, 0, 0, 0, 1, -1, -1e9, -1), 3),
    list: of(new arrow.List(field('item', new arrow.Float64())), [1.5, null, NaN], [], null),
    record: of(new arrow.Struct([field('a"', new arrow.Utf8())]), { 'a"': 'x\n' }, { 'a"': null }, null),
  }),
  deltas: deltas(),
};

for (const [name, table] of Object.entries(TABLES)) {
  fs.writeFileSync(`${process.argv[2]}/${name}.arrows`, arrow.tableToIPC(table, 'stream'));
  fs.writeFileSync(`${process.argv[2]}/${name}.arrow`, arrow.tableToIPC(table, 'file'));
}

arrow.compressionRegistry.set(arrow.CompressionType.ZSTD, { encode: (input) => execFileSync('zstd', ['-c'], { input }) });
fs.writeFileSync(`${process.argv[2]}/packed.arrows`, arrow.tableToIPC(
  new arrow.Table({ n: arrow.makeVector(new Int32Array(1000).fill(7)) }), 'stream', arrow.CompressionType.ZSTD));
