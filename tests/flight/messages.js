// The protobuf and Arrow messages of the stand-in servers.
'use strict';
const fs = require('fs');
const { execFileSync } = require('child_process');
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
  message Digits { int32 precision = 1; int32 scale = 2; }
  message Extension { oneof kind { Digits decimal = 1; int32 json = 2; } }
  message Column { string name = 1; int32 datatype = 2; int32 semantic = 3; Extension extension = 4; }
  message Decimal { int64 hi = 1; int64 lo = 2; }
  message Value { oneof value {
    int32 i8 = 1; int32 i16 = 2; int32 i32 = 3; int64 i64 = 4;
    uint32 u8 = 5; uint32 u16 = 6; uint32 u32 = 7; uint64 u64 = 8;
    float f32 = 9; double f64 = 10; bool bool = 11; bytes binary = 12; string string = 13;
    int32 date = 14; int64 s = 16; int64 ms = 17; int64 us = 18; int64 ns = 19;
    int64 time_s = 20; int64 time_ms = 21; int64 time_us = 22; int64 time_ns = 23; Decimal decimal = 31; } }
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
  int64 id = 7; Status status = 8; string ingester = 9; uint64 files = 10; bytes hash = 11; bytes identifier = 12;
}`, { keepCase: true }).root;

const encode = (name, value) => Buffer.from(types.lookupType(name).encode(value).finish());
const decode = (name, bytes) => {
  const type = types.lookupType(name);
  return type.toObject(type.decode(bytes), { longs: String, bytes: String, json: true });
};
const log = (entry) => fs.appendFileSync(1, JSON.stringify(entry) + '\n');

arrow.compressionRegistry.set(arrow.CompressionType.LZ4_FRAME, {
  encode: (input) => execFileSync('lz4', ['-c', '--no-frame-crc'], { input, maxBuffer: 1e9 }),
});

// The messages of an IPC stream, as Flight carries them.
function messagesOf(table, compression) {
  const bytes = Buffer.from(arrow.tableToIPC(table, 'stream', compression));
  const messages = [];
  for (let at = 0, size; (size = bytes.readInt32LE(at + 4)) > 0;) {
    const header = bytes.subarray(at + 8, at += 8 + size);
    messages.push({ header, body: bytes.subarray(at, at += arrow.Message.decode(header).bodyLength) });
  }
  return messages;
}

// Each batch is an object of columns.
function tableOf(...batches) {
  const [first, ...others] = batches.map((columns) => new arrow.Table(columns));
  return first.concat(...others);
}

// A Message flatbuffer of version 5 whose header type is None.
const NONE = Buffer.from('0c000000060008000400000008000000' + '04000000', 'hex');
const snapshot = (...batches) => messagesOf(tableOf(...batches));
const refusal = (code, details) => (call) => call.emit('error', { code, details });
const tags = (...values) => arrow.vectorFromArray(values, new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32()));
const floats = (...values) => arrow.vectorFromArray(values, new arrow.Float64());
const times = (...values) => arrow.makeVector(arrow.makeData({
  type: new arrow.TimestampNanosecond(), length: values.length, data: BigInt64Array.from(values, BigInt),
}));
const numbered = (start, count) => ({
  id: arrow.makeVector(Int32Array.from({ length: count }, (_, n) => start + n)),
  value: arrow.vectorFromArray(Array.from({ length: count }, (_, n) => `row "${start + n}",\né`), new arrow.Utf8()),
});

module.exports = {
  types, encode, decode, log, messagesOf, tableOf, NONE, snapshot, refusal, tags, floats, times, numbered,
};
