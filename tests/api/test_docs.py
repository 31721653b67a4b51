"""The service's pages say what it does: their examples are run, and their lists are complete."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from netspam.service import reviews
from netspam.service.context import Service
from netspam.settings import Settings
from netspam_api.openapi import document_text
from tests.api.servers import own_postgres
from tests.service.steps import TEXT, submit
from tests.store.databases import KEY, settings_for

ROOT = Path(__file__).parents[2]


def blocks(text):
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def run_shell(script, folder, **variables):
    outer = {k: v for k, v in os.environ.items() if not k.startswith("NETSPAM_")}
    command = f'netspam() {{ "{sys.executable}" -m netspam "$@"; }}\n{script}'
    environment = outer | variables | {"no_proxy": "127.0.0.1"}
    done = subprocess.run(
        ["bash", "-ec", command], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def cut_to(reply, shown):
    """The reply with only the fields that the page shows."""
    if isinstance(shown, dict):
        return {name: cut_to(reply[name], shown[name]) for name in shown}
    if isinstance(shown, list):
        return [cut_to(*pair) for pair in zip(reply, shown, strict=True)]
    return reply


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_the_integration_guide_gets_the_replies_that_it_shows(start_server, tmp_path):
    found = blocks((ROOT / "docs/integration.md").read_text(encoding="utf-8"))
    script = "echo\n".join(code for kind, code in found if kind == "sh")
    shown = [json.loads(code) for kind, code in found if kind == "json"]
    url = start_server(shadow=True).ready().url
    output = run_shell(script, tmp_path, NETSPAM_URL=url, ADMIN_KEY=KEY)
    replies = [json.loads(line) for line in output.splitlines() if line]
    assert len(shown) > 5 and cut_to(replies, shown) == shown


def restore_by(heading, folder, url, wanted="NETSPAM_DATABASE_URL", **variables):
    page = (ROOT / "docs/operations.md").read_text(encoding="utf-8")
    section = page.partition(f"### {heading}\n")[2].partition("\n#")[0]
    script = "".join(code for _, code in blocks(section)) + f'echo "${wanted}"'
    with Service(settings_for(url)) as service:
        submit(service, review_id="kept", text=TEXT, label="spam")
        return run_shell(script, folder, NETSPAM_DATABASE_URL=url, **variables).strip()


def assert_restored(url, **settings):
    with Service(settings_for(url, **settings)) as service:
        assert reviews.get(service, review_id="kept").label == "spam"
        assert submit(service, review_id="next", rating=3).seq == 2


def test_sqlite_is_backed_up_as_the_page_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    restored = restore_by("SQLite", tmp_path, "sqlite:///netspam.db")
    assert restored != "sqlite:///netspam.db"
    assert_restored(restored)


def test_a_store_is_moved_with_its_secret_as_the_page_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    old, new = "sqlite:///old.db", "sqlite:///new.db"
    heading, variable = "From one database to the other", "NETSPAM_IDENTIFIER_SECRET"
    secret = restore_by(heading, tmp_path, old, variable, EMPTY_DATABASE_URL=new)
    assert_restored(new, identifier_secret=secret)
    with (
        Service(settings_for(old)) as left,
        Service(settings_for(new, identifier_secret=secret)) as moved,
    ):
        assert left.hasher.mark == moved.hasher.mark


def test_postgresql_is_backed_up_as_the_page_says(tmp_path):
    with own_postgres() as postgres:
        empty = postgres.url.removesuffix("postgres") + "restored"
        path = f"{postgres.programs}{os.pathsep}{os.environ['PATH']}"
        run_shell(f"createdb --maintenance-db {postgres.url} restored", tmp_path, PATH=path)
        url = restore_by("PostgreSQL", tmp_path, postgres.url, EMPTY_DATABASE_URL=empty, PATH=path)
        assert url == empty
        assert_restored(url)


def test_the_reference_lists_every_route_with_its_scope():
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `([A-Z]+) (/\S+)` \| (\w+) \|", page, re.MULTILINE)) == {
        (method.upper(), path, operation.get("x-scope", "none"))
        for path, operations in json.loads(document_text())["paths"].items()
        for method, operation in operations.items()
    }


def test_the_annotated_settings_file_holds_every_default():
    text = (ROOT / "config/netspam.toml").read_text(encoding="utf-8")
    defaults = Settings.model_construct().model_dump(mode="json")
    unset = dict.fromkeys(re.findall(r"^# (\w+) = ", text, re.MULTILINE))
    assert tomllib.loads(text) | unset == defaults
    assert all(re.search(rf"^# .*\n(# )?{name} = ", text, re.MULTILINE) for name in defaults)
