"""A depot: a folder to work in, with a virtual unit on the cable."""

import io
from dataclasses import replace

from support.commands import zbms
from support.journeys import make_projection
from support.rigs import SERVICE
from zbms_depot.files.projection import format_projection

SECOND_SENSOR = {"second_wheel_diameter_m": 0.685, "second_pulses_per_turn": 100}


def projection(vehicle="Ge 4/4 II 611", **values):
    own = {key: values.pop(key) for key in list(values) if hasattr(SERVICE, key)}
    made = make_projection(**values)
    return replace(made, vehicle=replace(made.vehicle, name=vehicle), service=replace(SERVICE, **own))


class Depot:
    def __init__(self, folder, port, monkeypatch):
        self.folder, self.port, self._monkeypatch = folder, port, monkeypatch
        monkeypatch.chdir(folder)
        monkeypatch.delenv("ZBMS_RECORDS")

    def __call__(self, *arguments, typed=""):
        self._monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        return zbms(*arguments, "--port", self.port)

    def file(self, content=None, **values):
        path = self.folder / "projection.toml"
        path.write_text(format_projection(content or projection(**values)), "utf-8")
        return path

    def configure(self, *arguments, **values):
        return self("configure", self.file(**values), "--yes", *arguments)

    def holds(self, **values):
        return self("verify", self.file(**values)).status == 0

    def records(self):
        return sorted((self.folder / "zbms-records").glob("*.json"))

    def damage(self, name, offset):
        path = self.folder / "flash" / name
        data = bytearray(path.read_bytes())
        data[offset] ^= 1
        path.write_bytes(data)
