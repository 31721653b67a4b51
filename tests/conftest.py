import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real review data, which the project may not ship."""
    folder = os.environ.get("NETSPAM_DATA_DIR")
    if not folder:
        pytest.skip("NETSPAM_DATA_DIR is not set")
    return Path(folder).resolve()


@pytest.fixture
def run_netspam(tmp_path):
    """Run the command in a process of its own, in a scratch folder."""

    def run(*arguments, env=None, stdin=None):
        outer = {k: v for k, v in os.environ.items() if not k.startswith("NETSPAM_")}
        return subprocess.run(
            [sys.executable, "-m", "netspam", *map(str, arguments)],
            cwd=tmp_path,
            env=outer | (env or {}),
            input=stdin,
            capture_output=True,
            text=True,
            timeout=300,
        )

    return run
