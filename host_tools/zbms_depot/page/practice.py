"""A virtual unit to practise on. The depot may not import the bench, so it runs the bench's command."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from zbms_depot.files.projection import parse_projection
from zbms_depot.language import Message
from zbms_depot.model import Projection
from zbms_depot.page.problems import Problem

_EXAMPLE = Path(__file__).absolute().with_name("practice.toml")


def example() -> Projection:
    return parse_projection(_EXAMPLE.read_bytes(), _EXAMPLE.name)


class Practice:
    """It starts with the example and an intervention. Its flash and records last until it is closed."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="zbms-practice-", ignore_cleanup_errors=True)
        self._process: subprocess.Popen[bytes] | None = None
        self._port = ""
        self.records = Path(self._folder.name) / "records"

    def port(self) -> str:
        """Starts the unit, unless it runs."""
        if self._process is None or self._process.poll() is not None:
            self._stop()
            with tempfile.TemporaryFile() as errors:
                self._process = subprocess.Popen(
                    [
                        sys.executable,
                        "-m",
                        "zbms_hil",
                        "serve",
                        "--state",
                        "flash",
                        "--in-service",
                        str(_EXAMPLE),
                    ],
                    cwd=self._folder.name,
                    env=os.environ | {"TMPDIR": self._folder.name},  # once terminated, it cannot tidy up
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=errors,
                )
                assert self._process.stdout
                self._port = self._process.stdout.readline().decode().strip()
                if not self._port:
                    self._stop()
                    errors.seek(0)
                    detail = errors.read().decode(errors="replace")
                    raise Problem(Message("The practice unit did not start. Try again."), detail=detail)
        return self._port

    def close(self) -> None:
        self._stop()
        self._folder.cleanup()

    def _stop(self) -> None:
        if self._process:
            with self._process:
                self._process.terminate()
        self._process = None
