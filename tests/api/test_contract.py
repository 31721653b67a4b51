"""Schemathesis sends valid and invalid requests to every route of a real server."""

import os
import subprocess
import sys

from netspam.service.context import Service
from tests.service.steps import import_frame, world
from tests.store.databases import KEY, settings_for

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
)
EXAMPLES = os.environ.get("NETSPAM_TEST_FUZZ_EXAMPLES", "8")
# Without real ids, nearly every request with one in its path would end at a 404.
CONFIG = """
[dictionaries.reviews]
values = ["synthetic-00001", "synthetic-00002", "synthetic-00003", "synthetic-00004"]
[dictionaries.products]
values = {products}
[parameters]
"path.review_id" = {{ dictionary = "reviews", probability = 0.7 }}
"path.product_id" = {{ dictionary = "products", probability = 0.7 }}
"""


def test_no_5xx_and_no_reply_outside_the_document(start_server, database_url, tmp_path):
    with Service(settings_for(database_url)) as service:
        import_frame(service, world().reviews)
    server = start_server(database_url=database_url, run_jobs=False).ready()
    config = CONFIG.format(products=list(world().hotels["product_id"]))
    (tmp_path / "schemathesis.toml").write_text(config)
    command = [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()"]
    command += ["run", f"{server.url}/openapi.json", "--header", f"Authorization: Bearer {KEY}"]
    command += ["--checks", ",".join(CHECKS), "--max-examples", EXAMPLES, "--seed", "1"]
    command += ["--phases", "examples,fuzzing", "--suppress-health-check", "all"]
    # It would look up and call the addresses that are made up; `test_webhooks` fuzzes it safely.
    command += ["--exclude-operation-id", "add_webhook"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=900)
    server.kill()
    assert run.returncode == 0, run.stdout[-8000:] + run.stderr[-2000:]
    assert '"level":"error"' not in server.log()
