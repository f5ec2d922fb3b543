"""`zbms completion`"""

import click
from click.shell_completion import BashComplete, FishComplete, PowerShellComplete, ZshComplete

from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say

_SHELLS = {each.name: each for each in (BashComplete, ZshComplete, FishComplete, PowerShellComplete)}


@command(
    'eval "$(zbms completion bash)"',
    "zbms completion fish | source",
    "zbms completion powershell | Out-String | Invoke-Expression",
)
@click.argument("shell", type=click.Choice(list(_SHELLS)))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that makes Tab complete commands.

    Put the example for your shell into its start-up file; zsh is like bash.
    """
    say(*_SHELLS[shell](context.find_root().command, {}, "zbms", "_ZBMS_COMPLETE").source().splitlines())
