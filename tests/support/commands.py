"""Run `zbms` and `zbms-hil` in this process, as a user's script sees them."""

import io
import json
import re
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

import zbms_depot.cli
import zbms_hil.cli


@dataclass
class Answer:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def refusal(self, status=2):
        """The one line of a refused call. If its input was good, notes on that may come first."""
        said = self.err if status == 2 else re.sub(r"(?m)^Note: .*\n", "", self.err)
        assert (self.status, self.out, said.count("\n")) == (status, "", 1), self
        return said


def call(main, *arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = main([str(argument) for argument in arguments])
    return Answer(status, out.getvalue(), err.getvalue())


def zbms(*arguments):
    return call(zbms_depot.cli.main, *arguments)


def hil(*arguments):
    return call(zbms_hil.cli.main, *arguments)
