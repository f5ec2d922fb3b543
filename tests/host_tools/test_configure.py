"""`zbms configure` and `zbms read`, on a virtual unit."""

import io

import pytest

from support.commands import zbms
from zbms_depot.files.projection import parse_projection, read_projection
from zbms_hil.virtual import VirtualUnit


@pytest.fixture
def port():
    with VirtualUnit() as unit:
        yield unit.port


def test_what_is_written_is_read_back(port, examples):
    path = examples / "projection.toml"
    written = zbms("configure", path, "--port", port, "--yes")
    assert (written.status, written.err) == (0, "")
    assert "Ge 4/4 II, categories 100, 75" in written.out
    assert parse_projection(zbms("read", "--port", port).out.encode(), "") == read_projection(path)


@pytest.mark.parametrize(
    ("typed", "statuses"), [("Y\n", (0, 0)), ("n\n", (2, 3)), ("\n", (2, 3)), ("", (2, 3))]
)
def test_only_a_yes_writes(port, examples, monkeypatch, typed, statuses):
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    answer = zbms("configure", examples / "projection.toml", "--port", port)
    assert "holds: no projection" in answer.err
    assert (answer.status, zbms("read", "--port", port).status) == statuses


def test_a_bad_file_is_refused_before_a_missing_port(tmp_path, examples):
    empty, nowhere = tmp_path / "empty.toml", tmp_path / "no-port"
    empty.touch()
    assert "empty.toml" in zbms("configure", empty, "--port", nowhere, "--yes").refusal()
    assert "no-port" in zbms("configure", examples / "projection.toml", "--port", nowhere, "--yes").refusal(3)
