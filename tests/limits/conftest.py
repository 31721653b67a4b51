import os
import resource
import shutil
import subprocess
import sys

import pytest

from netspam.service.context import Service
from tests.api.servers import PATIENCE, servers
from tests.limits.stores import MEMORY
from tests.service.steps import import_frame, world
from tests.store.databases import settings_for


@pytest.fixture(scope="session")
def first_store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    with Service(settings_for(f"sqlite:///{folder / 'live.db'}")) as service:
        import_frame(service, world().reviews)
        service.database.copy_to(folder / "netspam.db")
    return folder / "netspam.db"


@pytest.fixture
def store(first_store, tmp_path):
    """A store with reviews and a model, where the command looks for one."""
    path = shutil.copy(first_store, tmp_path / "netspam.db")
    with Service(settings_for(f"sqlite:///{path}")):
        return path


@pytest.fixture
def start_server(tmp_path):
    if not hasattr(resource, "prlimit"):
        pytest.skip("limiting a running process needs Linux")
    with servers(tmp_path) as start:
        yield start


@pytest.fixture
def refusal(tmp_path):
    """Run the command under caps on memory, time and file size, and give its one-line error."""

    def run(*arguments, file_bytes=2**30):
        def cap():
            resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
            resource.setrlimit(resource.RLIMIT_FSIZE, (file_bytes, file_bytes))

        outer = {k: v for k, v in os.environ.items() if not k.startswith("NETSPAM_")}
        # Each thread reserves memory, and a cut-off .pyc would outlive the test.
        own = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": "1"}
        done = subprocess.run(
            [sys.executable, "-m", "netspam", *map(str, arguments)],
            cwd=tmp_path,
            env=outer | own,
            preexec_fn=cap,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )
        assert done.returncode == 2 and "Traceback" not in done.stderr, done.stderr
        last = done.stderr.splitlines()[-1]
        assert last.startswith("netspam: ")
        return last

    return run
