"""gpfdist-copy and psql, pointed at one schema."""
import json
import os
import subprocess
import time
import uuid

from daemon import BUILD


class Database:
    def __init__(self, way, env, folder):
        self.way, self.folder, self.schema = way, folder, f"copy_{uuid.uuid4().hex}"
        inherited = {name: value for name, value in os.environ.items()
                     if not env or not name.startswith(("PG", "LD_LIBRARY_PATH"))}
        self.env = {**inherited, **env, "PGOPTIONS": f"-c search_path={self.schema}"}
        self.sql(f"create schema {self.schema}")

    def close(self):
        self.sql(f"drop schema {self.schema} cascade")

    def sql(self, text, env=()):
        result = subprocess.run(["psql", "-XqAt", "-Pnull=NULL", "-vON_ERROR_STOP=1", "-f-"],
                                input=text.encode(), capture_output=True, timeout=120,
                                env={**self.env, "PGCLIENTENCODING": "UTF8", **dict(env)})
        assert result.returncode == 0, result.stderr
        return result.stdout.decode().removesuffix("\n")

    def session(self):
        """A psql that runs what is written to it."""
        return subprocess.Popen(["psql", "-XqAt"], env=self.env, stdin=subprocess.PIPE,
                                stdout=subprocess.PIPE)

    def rows(self, table="t"):
        return sorted(filter(None, self.sql(f"select * from {table}").split("\n")))

    def values(self, query="select * from t"):
        """Tuples, in which NULL is None. They are in order of their text."""
        text = self.sql(f"select coalesce(json_agg(r), '[]') from ({query}) r")
        return sorted((tuple(row.values()) for row in json.loads(text)), key=repr)

    def has_version(self, number):
        return int(self.sql("show server_version_num")) >= number

    def with_options(self, options):
        """An environment for one command."""
        return {"PGOPTIONS": f"{self.env['PGOPTIONS']} {options}"}

    def digest(self, table):
        return self.sql("select count(*), sum(('x' || left(md5(r::text), 15))::bit(60)::bigint) "
                        f"from {table} r")

    def await_answer(self, query, answer):
        deadline = time.monotonic() + 30
        while self.sql(query) != answer:
            assert time.monotonic() < deadline, query
            time.sleep(0.05)

    def start(self, command, *words, env=(), **how):
        via = ["--via", "copy"] * (self.way == "coordinator")
        # The cluster's own libpq, which its environment puts first, may be too old.
        return subprocess.Popen([BUILD / "gpfdist-copy", command, *via, *words], cwd=self.folder,
                                env={**self.env, "LD_LIBRARY_PATH": "", "PGAPPNAME": self.schema,
                                     **dict(env)},
                                **{"stdin": subprocess.PIPE, "stdout": subprocess.PIPE,
                                   "stderr": subprocess.PIPE, **how})

    def attempt(self, *words, input=b"", **how):
        process = self.start(*words, **how)
        try:
            out, errors = process.communicate(input, timeout=60)
        finally:
            process.kill()
        return process.returncode, errors.decode(errors="replace") + out.decode()

    def copy(self, *words, **how):
        status, text = self.attempt(*words, **how)
        assert status == 0, text
        return text

    def refusal(self, *words, **how):
        status, text = self.attempt(*words, **how)
        assert status == 1 and "Sanitizer" not in text, text
        return text
