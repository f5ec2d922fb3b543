"""`zbms-hil examples`"""

import os
from pathlib import Path

import click

from zbms_depot.cli.options import PATH
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say
from zbms_depot.files.output import Exists, create_file
from zbms_hil.shipped import EXAMPLES


@command("zbms-hil examples my-bench")
@click.argument("folder", metavar="DIR", type=PATH)
def examples(folder: Path) -> None:
    """Copy the shipped scenarios, to start from.

    Their projection and lines come with them. No file is replaced.
    """
    copies = {folder / file.relative_to(EXAMPLES): file for file in EXAMPLES.rglob("*") if file.is_file()}
    for copy in copies:
        if os.path.lexists(copy):
            raise Exists(copy)
    for copy, file in copies.items():
        create_file(copy, file.read_text("utf-8"))
    say(f"Copied {len(copies)} files. Run them with: zbms-hil run {folder}")
