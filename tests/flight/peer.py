"""Runs the Node.js programs beside this file, and gpfdist-flight against them."""
import json
import os
import subprocess
import sys

import pytest
import yaml

from daemon import BUILD, ROOT, run, wait_for

STACKS = ["grpc-js", pytest.param("grpcio", marks=pytest.mark.plain_build)]
NODE_ENVIRONMENT = {**os.environ, "NODE_PATH": str(ROOT / "build/node/node_modules")}


def write_samples(directory):
    subprocess.run(["node", ROOT / "tests/flight/samples.js", directory], check=True,
                   env=NODE_ENVIRONMENT)
    return directory


def flight(*arguments, **how):
    return run("gpfdist-flight", *arguments, **how)


def shipped_transforms(directory):
    """conf/transforms.yaml, pointed at this build and at the flight.yaml in `directory`."""
    text = (ROOT / "conf/transforms.yaml").read_text().replace("/etc/gpfdist", str(directory))
    path = directory / "transforms.yaml"
    path.write_text(text.replace("COMMAND: gpfdist-flight", f"COMMAND: {BUILD}/gpfdist-flight"))
    return path


class Peer:
    """The stand-in servers, on one of the STACKS. The arguments and options are for that."""

    def __init__(self, directory, *arguments, stack=STACKS[0], **options):
        self.config, self.log = directory / "flight.yaml", directory / "peer.log"
        self.processes, self.earlier_requests = [], 0
        node = ["node", ROOT / "tests/flight/server.js"]
        if stack == "grpc-js":
            self.start([*node, *arguments], self.log, options)
        else:
            self.start(node, self.log, {})
            self.start([sys.executable, ROOT / "tests/flight/relay.py", str(self.port), *arguments],
                       directory / "relay.log", options)

    def start(self, command, log_path, options):
        with open(log_path, "w") as log:
            self.processes.append(subprocess.Popen(command, stdout=log, env={
                **NODE_ENVIRONMENT, "SERVER_OPTIONS": json.dumps(options)}))
        wait_for(lambda: "\n" in log_path.read_text() or self.processes[-1].poll())
        self.port = json.loads(log_path.read_text())["port"]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()
            process.wait()

    def requests(self):
        lines = self.log.read_text().split("\n")[1 + self.earlier_requests:-1]
        return [json.loads(line) for line in lines]

    def forget_requests(self):
        self.earlier_requests += len(self.requests())

    def inserted(self):
        return [row["values"] for entry in self.requests() if entry["method"] != "DoGet"
                for row in entry["request"]["inserts"]["list"][0]["rows"]["rows"]]

    def configure(self, **sections):
        """Writes one entry, named "it", for each section. Underscores in keys become dashes."""
        self.config.write_text(yaml.dump({section: {"it": {
            "endpoint": f"grpc://127.0.0.1:{self.port}",
            **{key.replace("_", "-"): value for key, value in keys.items()}}}
            for section, keys in sections.items()}))

    def read(self, **keys):
        self.configure(sources=keys)
        return flight("read", "--config", self.config, "/served/it")

    def write(self, text, **keys):
        self.configure(targets={"table": "t", **keys})
        return flight("write", "--config", self.config, "it", input=text.encode())
