"""Parquet files made byte by byte, for layouts and damage that no writer at hand gives."""
import struct
import zlib
from collections import namedtuple

BOOLEAN, INT32, INT64, INT96, FLOAT, DOUBLE, BYTES, FIXED = range(8)
REQUIRED, OPTIONAL, REPEATED = range(3)
UTF8, MAP, MAP_KEY_VALUE, LIST, DECIMAL = 0, 1, 2, 3, 5
Chunk = namedtuple("Chunk", "kind count pages codec", defaults=[0])


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def typed(value):
    """Thrift's compact type and bytes. A struct is a dict by field number."""
    if isinstance(value, bool):
        return 2 - value, b""
    if isinstance(value, int):
        return 5 if abs(value) < 2**31 else 6, varint(value << 1 ^ value >> 63)
    if isinstance(value, str):
        return 8, varint(len(value.encode())) + value.encode()
    if isinstance(value, list):
        return 9, b"\xfc" + varint(len(value)) + b"".join(map(thrift, value))
    return 12, thrift(value)


def thrift(fields):
    out, last = b"", 0
    for number, value in sorted(fields.items()):
        if value is not None:
            kind, data = typed(value)
            out += (bytes([number - last << 4 | kind]) if number - last < 16 else
                    bytes([kind]) + varint(2 * number)) + data
            last = number
    return out + b"\0"


def field(name, kind=None, repetition=OPTIONAL, converted=None, children=None, more=None):
    return {1: kind, 3: repetition, 4: name, 5: children, 6: converted, **(more or {})}


def levels(numbers):
    runs = b"".join(bytes([2, number]) for number in numbers)
    return struct.pack("<I", len(runs)) + runs


def plain(values):
    return b"".join(struct.pack("<q", value) if isinstance(value, int) else
                    struct.pack("<I", len(value.encode())) + value.encode()
                    for value in values if value is not None)


def page(count, content, encoding=0, level_encoding=3, header=None):
    return thrift({1: 0, 2: len(content), 3: len(content), 4: zlib.crc32(content),
                   5: {1: count, 2: encoding, 3: level_encoding, 4: level_encoding},
                   **(header or {})}) + content


def file_of(schema, groups, columns=1, footer=None):
    """Each group is its number of rows and a Chunk for each leaf."""
    body, described = bytearray(b"PAR1"), []
    for rows, chunks in groups:
        described.append({1: [], 3: rows})
        for chunk in chunks:
            described[-1][1].append({3: {1: chunk.kind, 4: chunk.codec, 5: chunk.count,
                                         7: len(chunk.pages), 9: len(body)}})
            body += chunk.pages
    tail = thrift({1: 1, 2: [field("root", children=columns), *schema],
                   3: sum(rows for rows, _ in groups), 4: described, **(footer or {})})
    return bytes(body + tail + struct.pack("<I", len(tail)) + b"PAR1")


def table(columns, group_size=10**9):
    """From a dict of lists of integers or of strings, any of which may be None."""
    kinds = {name: BYTES if any(isinstance(value, str) for value in values) else INT64
             for name, values in columns.items()}

    def chunk(kind, values):
        present = levels(value is not None for value in values)
        return Chunk(kind, len(values), page(len(values), present + plain(values)))

    count = len(next(iter(columns.values())))
    groups = [(min(group_size, count - start),
               [chunk(kinds[name], values[start:start + group_size])
                for name, values in columns.items()]) for start in range(0, count, group_size)]
    return file_of([field(name, kind, converted=UTF8 if kind == BYTES else None)
                    for name, kind in kinds.items()], groups, len(columns))


DATE, TIME_MICROS = 6, 8
NULL_TYPE = {1: INT32, 10: {11: {}}}
PACKED = {INT32: "<i", INT64: "<q", DOUBLE: "<d"}


def timestamp(in_utc):
    return {1: INT64, 10: {8: {1: in_utc, 2: {2: {}}}}}


def decimal(precision, scale):
    return {1: INT64, 6: DECIMAL, 7: scale, 8: precision}


def written_by(writer, keys=None, root="root", **columns):
    """Each column is the fields of its SchemaElement, and its values. An INT96 is a day since 1970
    and nanoseconds."""
    def stored(kind, value):
        if kind == INT96:
            return struct.pack("<qi", value[1], value[0] + 2440588)
        return plain([value]) if kind == BYTES else struct.pack(PACKED[kind], value)

    def chunk(kind, values):
        return Chunk(kind, len(values), page(len(values), levels(
            value is not None for value in values) + b"".join(
            stored(kind, value) for value in values if value is not None)))

    chunks = [chunk(element[1], values) for element, values in columns.values()]
    schema = [field(name, more=element) for name, (element, _) in columns.items()]
    return file_of([], [(chunks[0].count, chunks)], footer={
        2: [field(root, children=len(schema)), *schema], 6: writer,
        5: [{1: key, 2: value} for key, value in (keys or {}).items()]})
