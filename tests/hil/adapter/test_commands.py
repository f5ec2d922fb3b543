"""The commands, against `serve --adapter` behind a serial port."""

import io
import subprocess
import sys
from itertools import count, pairwise

import pytest
import serial
from vcd.reader import TokenKind, tokenize

from support.adapter import served_adapter
from support.commands import hil, zbms
from zbms_depot.errors import UnitError
from zbms_hil.adapter.cable import Cable
from zbms_hil.adapter.rig import AdapterRig
from zbms_hil.adapter.stream import Stream
from zbms_hil.adapter.trace import write_trace


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    with served_adapter(tmp_path_factory.mktemp("unit")) as (_, port):
        yield port


@pytest.fixture
def replay(examples, tmp_path):
    (tmp_path / "run.csv").write_text("time_s,speed_kmh\n0,20\n10,20\n")
    files = ("--projection", examples / "projection.toml", "--line", examples / "line.csv")
    return ("replay", tmp_path / "run.csv", *files, "--category", "100", "--length", 185, "--start-at", 1440)


def read_trace(path):
    """By name, each wire's changes as (microseconds, level)."""
    names, changes, now_us = {}, {}, 0
    for token in tokenize(io.BytesIO(path.read_bytes())):
        if token.kind is TokenKind.VAR:
            names[token.var.id_code] = changes[token.var.reference] = []
        elif token.kind is TokenKind.CHANGE_TIME:
            now_us = token.time_change
        elif token.kind is TokenKind.CHANGE_SCALAR:
            names[token.scalar_change.id_code].append((now_us, int(token.scalar_change.value)))
    return changes


def test_wiring(port):
    answer = hil("wiring", "--adapter", port)
    assert (answer.status, answer.out) == (0, "All 21 wires are right.\n")


def test_a_replay_has_the_same_keys_and_leaves_a_trace(port, replay, tmp_path):
    (tmp_path / "pins-07-of-the-call-before.vcd").touch()
    answer = hil(*replay, "--adapter", port, "--json", "--out", tmp_path)
    assert (answer.status, answer.json.keys()) == (0, hil(*replay, "--json").json.keys())
    [path] = tmp_path.glob("*.vcd")
    trace = read_trace(path)
    [warned_us], [*_, braked_us] = (
        [at_us for at_us, level in trace[name] if level == on]
        for name, on in (("warning", 1), ("emergency_relay", 0))
    )
    warning, *_, brake = answer.json["events"]
    assert (braked_us - warned_us) / 1e6 == pytest.approx(brake["time_s"] - warning["time_s"])
    rises_us = [at_us for at_us, level in trace["first_sensor_A"] if level and warned_us < at_us <= braked_us]
    pulse_m = 3.14159 * 1.07 / 80
    assert len(rises_us) == pytest.approx((brake["position_m"] - warning["position_m"]) / pulse_m, abs=1)
    assert min(b - a for (a, _), (b, _) in pairwise(trace["route_line"])) in (8, 9)  # one bit at 115,200 baud
    assert zbms("status", "--port", port, "--json").json["projection_checksum"] is None


def test_run_skips_what_the_adapter_cannot_make(port, examples):
    faults = examples / "scenarios" / "faults"
    answer = hil("run", faults / "power-cut.toml", faults / "sensor-unplugged.toml", "--adapter", port)
    assert answer.status == 0
    assert "the adapter cannot make the fault power_cut" in answer.out
    assert "1 passed, 1 skipped" in answer.out


def test_the_fixture_takes_the_adapter(port, examples, tmp_path):
    scenario = examples / "scenarios" / "faults" / "sensor-unplugged.toml"
    test = (
        f"def test(zbms_bench):\n    assert 'adapter' in zbms_bench.check({str(scenario)!r}).setup.method\n"
    )
    (tmp_path / "test_mine.py").write_text(test)
    command = [
        sys.executable,
        "-m",
        "pytest",
        "--adapter",
        port,
        "--basetemp",
        "base",
        "--rootdir",
        ".",
        "test_mine.py",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "1 passed" in done.stdout, done
    assert list((tmp_path / "base").glob("zbms-traces0/pins-01-*.vcd"))


def test_a_project_keeps_an_adapter_option_of_its_own(tmp_path):
    (tmp_path / "conftest.py").write_text("def pytest_addoption(parser): parser.addoption('--adapter')")
    test = (
        "def test(pytestconfig): o = pytestconfig.option; assert (o.adapter, o.zbms_adapter) == ('a', None)"
    )
    (tmp_path / "test_mine.py").write_text(test)
    command = [sys.executable, "-m", "pytest", "--adapter", "a"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "1 passed" in done.stdout, done


@pytest.mark.parametrize("takes_bytes", [False, True], ids=["blocked", "echo"])
def test_a_port_that_is_no_adapter_cannot_be_reached(takes_bytes):
    class Stranger:
        held = b""

        def write(self, data):
            if not takes_bytes:
                raise serial.SerialTimeoutException
            self.held = data

        def read(self, size):
            data, self.held = self.held[:size], self.held[size:]
            return data

    with pytest.raises(UnitError, match="no adapter answers"):
        Cable(Stranger(), "COM5").greet()


def test_a_pause_within_a_write_is_not_blamed_on_the_cable(port, monkeypatch):
    """pyserial looks at its clock after each write. Here that clock gains 2 s at each look."""
    with AdapterRig(port) as rig, rig.running():
        clock_s = count(step=2)
        monkeypatch.setattr(serial.serialutil.Timeout, "TIME", lambda _: next(clock_s))
        rig.step()
        monkeypatch.undo()
        assert rig.unit.identity(5).unit


def test_a_trace_is_named_without_accents(tmp_path):
    write_trace(tmp_path, "Zürich / Alp Grüm", [], [])
    assert [path.name for path in tmp_path.iterdir()] == ["pins-01-zurich-alp-grum.vcd"]


def test_a_pulled_cable_is_an_error_of_the_bench(replay, tmp_path, monkeypatch):
    send = Stream.send
    with served_adapter(tmp_path / "unit") as (process, port):

        def pull(stream, *step):
            if len(stream.sent) == 700:
                process.kill()
                process.wait()
            send(stream, *step)

        monkeypatch.setattr(Stream, "send", pull)
        answer = hil(*replay, "--adapter", port, "--json")
    assert (answer.status, answer.json["verdict"]) == (4, "error")
    assert "error of the bench, not of the unit" in answer.err
    assert not (tmp_path / "unit" / "projection").exists()


def test_bad_calls_are_refused(replay, examples, tmp_path):
    assert "--adapter: does not go with" in hil(*replay, "--adapter", "a", "--port", "loop://").refusal()
    assert "--adapter: does not go with" in hil("demo", "--adapter", "a", "--image", "b.uf2").refusal()
    assert "does not go with" in hil("serve", "--state", tmp_path, "--adapter", "--image", "b.uf2").refusal()
    assert "no such port" in hil("wiring", "--adapter", tmp_path / "none").refusal(3)
    assert "--adapter: no://where" in hil("wiring", "--adapter", "no://where").refusal()
    bare = tmp_path / "bare.toml"
    bare.write_text((examples / "projection.toml").read_text("utf-8").partition("[service]")[0], "utf-8")
    assert "[service]" in hil(*replay, "--projection", bare, "--adapter", "a").refusal()
