"""Real `netspam serve` processes, and a PostgreSQL server that a test may stop."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import pytest

from tests.store.databases import KEY

PATIENCE = 120


def eventually(probe, pause=0.05):
    """The first true value that the probe gives."""
    deadline = time.monotonic() + PATIENCE
    while not (value := probe()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return value


class Server:
    """On a free loopback port, in a process group of its own with its worker."""

    def __init__(self, folder, *command, program=(sys.executable, "-m", "netspam"), **settings):
        outer = {k: v for k, v in os.environ.items() if not k.startswith("NETSPAM_")}
        settings = {"api_key": KEY, "rescore_delay_seconds": 0} | settings
        own = {f"NETSPAM_{name.upper()}": str(value) for name, value in settings.items()}
        logs = Path(tempfile.mkdtemp(dir=folder))
        self._out, self._log = logs / "out", logs / "log"
        with self._out.open("w") as out, self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*program, *(command or ["serve"]), "--port", "0"],
                cwd=folder,
                env=outer | own,
                stdout=out,
                stderr=log,
                start_new_session=True,
            )
        self.client = httpx.Client(
            headers={"Authorization": f"Bearer {KEY}"}, timeout=PATIENCE, trust_env=False
        )

    def ready(self):
        def address():
            assert self.process.poll() is None, self.log()
            return re.search(r"Serving on (\S+)", self.output())

        self.client.base_url = self.url = eventually(address)[1]
        assert self.client.get("/readyz").status_code == 200
        return self

    def output(self):
        return self._out.read_text()

    def log(self):
        return self._log.read_text()

    def job(self, job_id):
        return self.client.get(f"/v1/jobs/{job_id}").json()

    def finished(self, job_id):
        return eventually(lambda: (job := self.job(job_id))["finished_at"] and job)

    def reviews(self):
        found, cursor = [], ""
        while cursor is not None:
            page = self.client.get("/v1/reviews", params={"limit": 500, "cursor": cursor}).json()
            found, cursor = found + page["items"], page["next_cursor"]
        return found

    def has_processes(self):
        listing = Path("/proc").glob("[0-9]*/stat")
        for stat in listing:
            with suppress(OSError):
                state, _, group = stat.read_text().rpartition(")")[2].split()[:3]
                if int(group) == self.process.pid and state != "Z":
                    return True
        return False

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


@contextmanager
def servers(folder):
    """A function that starts a server. All are gone afterwards."""
    started = []

    def start(*command, **settings):
        started.append(Server(folder, *command, **settings))
        return started[-1]

    try:
        yield start
    finally:
        for server in started:
            server.kill()
            server.client.close()


class OwnPostgres:
    def __init__(self, folder, programs):
        self._folder, self.programs = folder, programs
        # PostgreSQL will not run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(folder, self._user)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        self.url = f"postgres://netspam@127.0.0.1:{self._port}/postgres"
        self._run("initdb", "--no-sync", "--auth=trust", "--username=netspam", "--encoding=UTF8")

    def start(self):
        options = f"-p {self._port} -h 127.0.0.1 -k {self._folder}"
        self._run("pg_ctl", "start", "--wait", "--log", f"{self._folder}/log", "-o", options)

    def stop(self, check=True):
        self._run("pg_ctl", "stop", "--wait", "--mode", "immediate", check=check)

    def _run(self, program, *arguments, check=True):
        command = [self.programs / program, "--pgdata", f"{self._folder}/data", *arguments]
        subprocess.run(command, user=self._user, cwd=self._folder, check=check, capture_output=True)


@contextmanager
def own_postgres():
    pytest.importorskip("psycopg")
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), shutil.which("initdb")]
    if not found[0]:
        pytest.skip("PostgreSQL's server programs are not installed")
    with tempfile.TemporaryDirectory(prefix="netspam-pg-") as folder:
        postgres = OwnPostgres(folder, Path(found[0]).parent)
        try:
            postgres.start()
            yield postgres
        finally:
            postgres.stop(check=False)
