"""Seeded loads and unloads of every mode, through two servers on one folder, among kills, renames
and idle closes. A clean load holds only whole bodies of one generation, and a clean unload's rows
are all in its files once."""
import collections
import itertools
import os
import random
import signal
import time

import pytest

from daemon import SANITIZED, WORKERS, wait_for
from segments import Query, located
from test_unload_faults import with_attributes  # noqa: F401

TABLES = {"a.txt": {}, "b.gz": {}, "c.txt": {"roll": "40K"}, "d.zst": {"roll": "2K"}}
# By default, each pass of scripts/test takes a seed of its own.
SEEDS = range(int(os.environ.get("MODEL_SEEDS", 0))) or [SANITIZED + bool(WORKERS)]


def whole_bodies(text):
    """The names of the bodies in some rows, each of which must be there in full, and once."""
    found, sizes = collections.Counter(), {}
    for row in text.splitlines(True):
        name, size, padding = row.split(b"|")
        assert padding == b"x" * 200 + b"\n"
        found[name.decode()] += 1
        sizes[name.decode()] = int(size)
    assert found == sizes
    return set(found)


class Model:
    def __init__(self, seed, serve, data):
        self.rng, self.serve, self.data = random.Random(seed), serve, data
        self.flags = ["--allow-replace", "-k", 1, "--workers"]
        self.servers = [serve(*self.flags, workers) for workers in (0, 2)]
        self.numbers, self.outcomes = itertools.count(), collections.Counter()
        self.modes = {}  # of each query
        self.finishing = {}  # when each DONE that has no reply yet was sent

    def files(self, table):
        return sorted(self.data.glob(table[0] + "*"))

    def post(self, writer, place, sequence, body=b"", done=False):
        """Lets others act while the request is under way, and resends it as a segment does."""
        while True:
            try:
                writer.query.server = self.servers[place]
                writer.send(writer.request(sequence, body, done))
                if done:
                    self.finishing[writer] = time.monotonic()
                if self.rng.random() < 0.3:
                    yield
                reply = writer.reply()
                self.finishing.pop(writer, None)
                return reply.code == 200
            except OSError:
                writer.close()

    def segment(self, writer, place, name, sent):
        for sequence in range(1, last := self.rng.randint(3, 5)):
            rows = self.rng.choice([1, 30, 300, 300, 12000]) if sequence > 1 else 0
            body = f"{name}.{sequence}|{rows}|{'x' * 200}\n".encode() * rows
            if not (yield from self.post(writer, place, sequence, body)):
                return False
            sent += [f"{name}.{sequence}"] * (rows > 0)
            yield "answered"
        return (yield from self.post(writer, place, last - 1, done=True))

    def unload(self):
        rng, number, sent = self.rng, next(self.numbers), []
        table = rng.choice(list(TABLES))
        mode = self.modes[number] = rng.choice(["append", "append", "replace", "replace", "new"])
        places = rng.choice([[0], [1], [0, 1]])
        target = located(table, mode=mode, **TABLES[table])
        writers = [Query(None, target, count=None, xid=f"u{number}").writer(n) for n in range(3)]
        segments = [self.segment(writer, places[n % len(places)], f"{number}.{n}", sent)
                    for n, writer in enumerate(writers)]
        try:
            # A server that hears of a query only once its files have changed cannot know.
            for segment in segments[:len(places)]:
                while next(segment) != "answered":
                    pass
            while segments:
                if rng.random() < 0.01:
                    return "cancelled unloads"
                segment = segments[0] if rng.random() < 0.5 else rng.choice(segments)
                try:
                    next(segment)
                except StopIteration as end:
                    if not end.value:
                        raise
                    segments.remove(segment)
                if segments:
                    yield
        except StopIteration:
            return "failed unloads"
        finally:
            for writer in writers:
                writer.close()
        if self.may_be_replaced_now(table):
            return "unchecked unloads"
        self.check_unload(table, mode, number, sent)
        return f"clean unloads, {mode}"

    def may_be_replaced_now(self, table):
        """A replace whose DONE is under way may rightly come between an unload and its check."""
        return any(writer.query.target.startswith(f"/{table}?mode=replace")
                   and time.monotonic() < sent + 5 for writer, sent in self.finishing.items())

    def check_unload(self, table, mode, number, sent):
        files = self.files(table) + sorted(self.data.glob(f"moved/*/{table[0]}*"))
        prefix = f"{number}.".encode()
        own = [row for file in files for row in self.rows_of(file) if row.startswith(prefix)]
        assert whole_bodies(b"".join(own)) == set(sent), (table, mode, number)

    def rows_of(self, file):
        """Through a server, which leaves out what another unload is writing or has left torn."""
        if file.stat().st_size == 0:
            return []
        reader = Query(self.servers[0], str(file.relative_to(self.data))).reader().finish()
        return reader.data.splitlines(True)

    def load(self):
        server, table = self.rng.choice(self.servers), self.rng.choice(list(TABLES))
        try:
            with Query(server, table[0] + "*").reader() as reader:
                while reader.head.code == 200 and reader.next_block():
                    if self.rng.random() < 0.05:
                        yield
        except (OSError, AssertionError):
            assert server not in self.servers
            return "failed loads"
        if not reader.ended:
            return "failed loads"
        queries = {int(name.split(".")[0]) for name in whole_bodies(reader.data)}
        assert sum(self.modes[number] != "append" for number in queries) <= 1
        return "clean loads"

    def kill(self):
        place = self.rng.randrange(2)
        self.servers[place].stop(signal.SIGKILL)
        self.servers[place] = self.serve(*self.flags, 2 * place)

    def rename(self):
        folder = self.data / f"moved/{next(self.numbers)}"
        folder.mkdir(parents=True)
        for file in self.files(self.rng.choice(list(TABLES))):
            file.rename(folder / file.name)

    def idle(self):
        wait_for(lambda: not any(session["direction"] == "write" for server in self.servers
                                 for session in server.sessions()))

    def run(self, steps):
        running = []
        for _ in range(steps):
            if len(running) < 3:
                running.append(self.rng.choice([self.load, self.unload])())
            self.rng.choices([self.kill, self.rename, self.idle, int], [4, 8, 2, 986])[0]()
            task = self.rng.choice(running)
            try:
                next(task)
            except StopIteration as end:
                running.remove(task)
                self.outcomes[end.value] += 1
        for task in running:
            task.close()


@pytest.mark.usefixtures("with_attributes")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_model(serve, data, seed):
    model = Model(seed, serve, data)
    model.run(400 if SANITIZED else 800)
    print(model.outcomes)
    assert all(model.outcomes[kind] > 0 for kind in
               ("clean loads", "clean unloads, append", "clean unloads, replace"))
