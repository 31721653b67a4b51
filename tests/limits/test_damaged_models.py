import io
import random
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest

from netspam import ModelError
from netspam.scoring import model_file
from tests.limits.stores import contents, damage_model
from tests.service.steps import world

STATE = {"weights": np.arange(40.0), "name": "inn"}


def test_any_changed_byte_is_refused_or_harmless():
    data, draw = model_file.pack(STATE), random.Random(0)
    for at in range(len(data)):
        for byte in (0, 12, 14, 255, draw.randrange(256)):  # 12 and 14 name other compressions
            try:
                state = model_file.unpack(data[:at] + bytes([byte]) + data[at + 1 :])
            except ModelError:
                continue
            assert state["name"] == "inn" and np.array_equal(state["weights"], STATE["weights"])


def test_a_member_that_understates_its_size_is_not_unpacked():
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("model.json", bytes(50 * 2**20))
        entry = archive.getinfo("model.json")
        entry.file_size, entry.CRC = 10, zlib.crc32(bytes(10))
    tracemalloc.start()
    try:
        with pytest.raises(ModelError, match="damaged"):
            model_file.unpack(packed.getvalue())
        assert tracemalloc.get_traced_memory()[1] < 5 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("command", ["models load cut.model", "score in.csv --model cut.model"])
def test_a_damaged_file_is_named_and_changes_nothing(refusal, store, tmp_path, command):
    world().reviews.to_csv(tmp_path / "in.csv", index=False)
    (tmp_path / "cut.model").write_bytes(model_file.pack(STATE)[:-30])
    before = contents(store)
    assert "cut.model: not a NetSpam model, or a damaged one" in refusal(*command.split())
    assert contents(store) == before


def test_a_damaged_stored_model_is_an_error_that_restoring_ends(refusal, run_netspam, store):
    damage_model(store)
    before = contents(store)
    for command in ("rescore", "serve --port 0"):
        message = refusal(*command.split())
        assert "model 1: " in message and "damaged" in message and "models restore" in message
    assert contents(store) == before
    assert run_netspam("models", "restore").returncode == 0
    assert run_netspam("rescore").returncode == 0


def test_a_model_damaged_under_a_running_server_gives_503(start_server, run_netspam, store):
    assert run_netspam("models", "restore").returncode == 0
    client = start_server(run_jobs=False).ready().client
    assert run_netspam("models", "restore", 1).returncode == 0
    damage_model(store)
    assert client.post("/v1/reviews", json={"rating": 3}).status_code == 503
    assert client.get("/readyz").status_code == 503
