// usage: durations.js DIRECTORY. Writes 90 seconds in each of Arrow's units, as UNIT.parquet through
// arrow-rs and as UNIT.arrow, beside a list that holds the same and a list of dictionary strings.
'use strict';
const fs = require('fs');
const arrow = require('apache-arrow');
const wasm = require('parquet-wasm');

function listOf(child, length) {
  const type = new arrow.List(new arrow.Field('item', child.type, true));
  return arrow.makeVector(arrow.makeData({ type, length: 1, valueOffsets: Int32Array.of(0, length), child }));
}

['SECOND', 'MILLISECOND', 'MICROSECOND', 'NANOSECOND'].forEach((unit, power) => {
  const span = arrow.makeData({
    type: new arrow.Duration(arrow.TimeUnit[unit]), length: 1, data: BigInt64Array.of(90n * 1000n ** BigInt(power)),
  });
  const words = arrow.vectorFromArray(['a"b', null]).data[0];
  const table = new arrow.Table({ words: listOf(words, 2), span: arrow.makeVector(span), spans: listOf(span, 1) });
  const stream = arrow.tableToIPC(table, 'stream');
  fs.writeFileSync(`${process.argv[2]}/${unit}.arrow`, stream);
  fs.writeFileSync(`${process.argv[2]}/${unit}.parquet`, wasm.writeParquet(wasm.Table.fromIPCStream(stream)));
});
