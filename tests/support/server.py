"""A real server on loopback, for tests and benchmarks that need sockets and processes."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from typing import IO, NamedTuple

import httpx

SERVE = (sys.executable, "-m", "shadowprice_service", "serve")


class Server(NamedTuple):
    url: str
    process: subprocess.Popen
    output: IO[bytes]

    def log(self):
        return os.pread(self.output.fileno(), 1 << 26, 0).decode()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(*arguments, command=SERVE, environment=os.environ, folder=None, **settings):
    """Run the service until the block ends. Other keywords become `SHADOWPRICE_*` variables."""
    port = free_port()
    environment = environment | {f"SHADOWPRICE_{name.upper()}": str(value) for name, value in settings.items()}
    with tempfile.TemporaryFile() as output:
        line = [*command, "--port", str(port), *arguments]
        process = subprocess.Popen(line, env=environment, cwd=folder, stdout=output, stderr=subprocess.STDOUT)
        server = Server(f"http://127.0.0.1:{port}", process, output)
        try:
            _wait_until_up(server)
            yield server
        finally:
            process.terminate()
            try:
                process.wait(60)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def _wait_until_up(server):
    give_up = time.monotonic() + 90
    with httpx.Client(trust_env=False, verify=False) as client:
        while server.process.poll() is None and time.monotonic() < give_up:
            try:
                client.get(f"{server.url}/readyz").raise_for_status()
            except httpx.HTTPError:
                time.sleep(0.02)
            else:
                return
    raise RuntimeError(f"The server did not start:\n{server.log()}")
