"""Segments on raw sockets, written from the protocol's description."""
import functools
import itertools
import os
import select
import socket
import struct
import threading
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

Block = namedtuple("Block", "name offset line data")
CSV = {"CSVOPT": "m1x 34q 34n0h0"}
CSV_HEADER = {"CSVOPT": "m1x 34q 34n0h1"}
TEXT_HEADER = {"CSVOPT": "m0x 92q  0n0h1"}
xids = itertools.count(1)


def delimiter(terminator):
    return {"LINE-DELIM-STR": terminator.hex(), "LINE-DELIM-LENGTH": len(terminator)}


class Target(str):
    """A request target that is sent as it is."""


def located(path, **options):
    return Target(quote(path, safe="/*?[]") + "?" * bool(options) + "&".join(
        f"{name}={quote(value if isinstance(value, bytes) else str(value), safe=',*/')}"
        for name, value in options.items()))


@functools.lru_cache(maxsize=32)
def numbered(count, start=0, end=b"\n"):
    return b"".join(b"%d|row %d %s%s" % (n, n, b"x" * (n % 61), end)
                    for n in range(start, start + count))


def same_lines(left, right):
    """Not an expression in the assert, which would try to show megabytes of difference."""
    return sorted(left.splitlines(True)) == sorted(right.splitlines(True))


class Reply:
    def __init__(self, stream):
        self.stream = stream
        self.status = stream.readline().decode(errors="replace").rstrip("\r\n")
        if not self.status:
            raise ConnectionError("closed without a reply")
        self.code = int(self.status.split()[1])
        self.headers = dict(line.decode().rstrip("\r\n").split(": ", 1)
                            for line in iter(stream.readline, b"\r\n"))
        self.body = stream.read(int(self.headers.get("Content-length", 0)))

    def whole_body(self):
        return self.body + self.stream.read()


class Link:
    def __init__(self, server, host="127.0.0.1", source=None, tls=None):
        self.socket = socket.create_connection((host, server.port), 60, source and (source, 0))
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_hostname=host)
        self.stream = self.socket.makefile("rb")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self.stream.close()
        self.socket.close()

    def send(self, data):
        self.socket.sendall(data.encode() if isinstance(data, str) else data)

    def reply(self):
        return Reply(self.stream)

    def is_closed(self):
        watch = select.poll()
        watch.register(self.socket, select.POLLRDHUP)
        return bool(watch.poll(0))


class Query:
    """One scan or unload of an external table. Headers are named without their X-GP-."""

    def __init__(self, server, path, headers=None, count=1, xid=None):
        self.server = server
        self.target = "/" + (path if isinstance(path, Target) else quote(path, safe="/*?[]"))
        self.headers = {"XID": xid or f"9-{next(xids)}", "CID": 2, "SN": 0,
                        "SEGMENT-COUNT": count, **(headers or {})}

    def head(self, method, extra, plain=""):
        lines = "".join(f"X-GP-{name}: {value}\r\n" for name, value in
                        {**extra, **self.headers}.items() if value is not None)
        return f"{method} {self.target} HTTP/1.1\r\nHost: x\r\n{lines}{plain}\r\n".encode()

    def reader(self, segment=0, **how):
        return Reader(self, segment, **how)

    def writer(self, segment=0):
        return Writer(self, segment)


class Reader(Link):
    def __init__(self, query, segment, **how):
        super().__init__(query.server, **how)
        self.send(query.head("GET", {"PROTO": 1, "SEGMENT-ID": segment}))
        self.head = self.reply()
        self.blocks, self.error, self.ended = [], None, False

    def exactly(self, size):
        data = self.stream.read(size)
        assert len(data) == size, "the reply stopped within a message"
        return data

    def rows(self, size):
        return self.exactly(size)

    def next_block(self):
        """None at the end or on an error, after which nothing more may come."""
        assert self.head.code == 200, self.head.status
        package = []
        for expected in b"FOLD":
            kind, size = struct.unpack(">BI", self.exactly(5))
            if not package and (kind == ord("E") or (kind, size) == (ord("D"), 0)):
                self.ended = kind == ord("D")
                self.error = None if self.ended else self.exactly(size).decode(errors="replace")
                assert self.stream.read() == b""
                return None
            assert kind == expected and size > 0
            package.append(self.rows(size) if kind == ord("D") else self.exactly(size))
        name, offset, line, rows = package
        assert len(name) <= 256 and len(offset) == len(line) == 8
        self.blocks.append(Block(name.decode(), int.from_bytes(offset, "big"),
                                 int.from_bytes(line, "big"), rows))
        return self.blocks[-1]

    def finish(self):
        with self:
            while self.next_block():
                pass
        return self

    @property
    def data(self):
        return b"".join(block.data for block in self.blocks)


def finish_all(readers):
    with ThreadPoolExecutor(len(readers)) as pool:
        return list(pool.map(Reader.finish, readers))


def read(server, path, headers=None):
    reader = Query(server, path, headers).reader().finish()
    assert reader.ended, reader.error
    return reader.data


def failure(server, path, headers=None):
    """The message of a read that must fail, by a refusal or by E."""
    with Query(server, path, headers).reader() as reader:
        if reader.head.code != 200:
            return f"{reader.head.status}: {reader.head.body.decode()}"
        assert not reader.finish().ended, "the read ended cleanly"
        assert reader.error[0].islower()
        return reader.error


def through_pipe(server, path, content, piece=7001, headers=None, **options):
    def write():
        with open(path, "wb", buffering=0) as pipe:
            for start in range(0, len(content), piece):
                pipe.write(content[start:start + piece])
                if piece == 1:
                    threading.Event().wait(0.001)

    os.mkfifo(path)
    reader = Query(server, located(path.name, **options) if options else path.name,
                   headers).reader()
    writer = threading.Thread(target=write)
    writer.start()
    reader.finish()
    writer.join()
    return reader


class Writer:
    def __init__(self, query, segment):
        self.query, self.segment, self.sequence, self.link = query, segment, 0, None

    def request(self, sequence, body=b"", done=False):
        extra = {"PROTO": 0, "SEGMENT-ID": self.segment, "SEQ": sequence,
                 "DONE": done and 1 or None}
        return self.query.head("POST", extra, f"Content-Length: {len(body)}\r\n") + body

    def send(self, data):
        self.link = self.link or Link(self.query.server)
        self.link.send(data)

    def reply(self):
        reply = self.link.reply()
        if reply.code != 200:
            self.close()
        return reply

    def post(self, sequence, body=b"", done=False):
        self.send(self.request(sequence, body, done))
        return self.reply()

    def write(self, *bodies):
        self.reconnect_if_closed()
        for body in [b""] * (self.sequence == 0) + list(bodies):
            self.sequence += 1
            reply = self.post(self.sequence, body)
            assert reply.code == 200, reply.status
        return self

    def reconnect_if_closed(self):
        """As libcurl does, when the server has closed an idle connection after -t."""
        if self.link and self.link.is_closed():
            self.close()

    def done(self):
        self.reconnect_if_closed()
        reply = self.post(self.sequence, done=True)
        self.close()
        return reply

    def close(self):
        if self.link:
            self.link.close()
        self.link = None


def unload(server, path, *bodies, headers=None):
    reply = Query(server, path, headers).writer().write(*bodies).done()
    assert reply.code == 200, reply.status
