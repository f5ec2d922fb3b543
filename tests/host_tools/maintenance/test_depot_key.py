"""`zbms key`, and the commands that need the key."""

import os
import stat
from pathlib import Path

import pytest

from support.commands import hil, zbms
from support.files import save
from zbms_depot.maintenance.depot_key import read_key

SAMPLE = Path(__file__).parents[2] / "samples" / "key-1.txt"


def new_key(path):
    assert zbms("key", "new", path).status == 0
    return path


def test_a_key_is_random_private_and_never_replaced(tmp_path):
    first, second = new_key(tmp_path / "a.key"), new_key(tmp_path / "b.key")
    key = read_key(first)
    assert "exists already" in zbms("key", "new", first).refusal()
    assert (len(key), read_key(first)) == (32, key)
    assert key != read_key(second)
    assert os.name == "nt" or stat.S_IMODE(first.stat().st_mode) == 0o600
    assert read_key(save(second, first.read_text("utf-8").replace("\n", "\r\n"), "utf-16")) == key


def test_format_1_is_still_read_and_a_newer_one_is_named(tmp_path):
    assert read_key(SAMPLE) == bytes(range(32))
    newer = save(tmp_path / "new.key", SAMPLE.read_text("utf-8").replace("format 1", "format 2"))
    assert "format: 2 is newer than format 1" in zbms("key", "set", newer).refusal()


def test_from_setting_a_key_to_removing_it(depot, monkeypatch):
    first, second = new_key(depot.folder / "a.key"), new_key(depot.folder / "b.key")
    assert [depot("key", "set", first).status for _ in range(2)] == [0, 0]
    refused = [
        depot.configure(),
        depot.configure("--key-file", second),
        depot("key", "set", second),
        depot("key", "remove"),
    ]
    for answer in refused:
        assert (answer.status, "--key-file" in answer.err, "--forget-key" in answer.err) == (3, True, True)
    assert (depot.holds(), depot.records()) == (False, [])

    accepted = [depot("key", "set", second, "--key-file", first)]
    assert depot.configure("--key-file", first).status == 3
    monkeypatch.setenv("ZBMS_KEY_FILE", str(second))
    accepted += [depot.configure(), depot("key", "remove"), depot.configure(roll_away_m=1), depot("journal")]
    assert [answer.status for answer in accepted] == [0] * 5
    assert not depot("status", "--json").json["has_key"]

    texts = [path.read_text("utf-8") for path in (depot.folder / "zbms-records").iterdir()]
    texts += [answer.out + answer.err for answer in refused + accepted]
    assert not any(read_key(path).hex()[:8] in text for path in (first, second) for text in texts)


@pytest.mark.parametrize("content", ["0" * 64, "5a" * 31, "5a" * 33, "5a" * 31 + "zz"])
def test_what_is_no_key_is_refused_without_being_shown(tmp_path, content):
    line = zbms("key", "set", save(tmp_path / "bad.key", content)).refusal()
    assert line.endswith("bad.key: is not a depot key; `zbms key new` makes one\n")


def test_a_key_in_the_wrong_place_is_not_shown(tmp_path, examples):
    path = new_key(tmp_path / "depot.key")
    digits, good = read_key(path).hex(), examples / "projection.toml"
    for arguments in (["configure", path], ["curve", good, "--line", path], ["key", "set", digits]):
        assert digits[:8] not in zbms(*arguments).refusal()


def test_the_bench_takes_the_key_too(depot, examples):
    key = new_key(depot.folder / "depot.key")
    depot("key", "set", key)
    replay = [
        "replay",
        examples / "run.csv",
        "--projection",
        examples / "projection.toml",
        "--category",
        "100",
    ]
    replay += ["--length", "185", "--line", examples / "line.csv", "--port", depot.port]
    assert "--key-file" in hil(*replay).refusal(3)
    assert hil(*replay, "--key-file", key).status == 0
