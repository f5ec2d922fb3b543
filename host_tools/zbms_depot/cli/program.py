"""What `zbms` and `zbms-hil` share: help with examples, and the one place where errors become a status."""

import os
from collections.abc import Callable, Sequence

import click

from zbms import __version__
from zbms_depot.cli.terminal import telling_notices, tolerate_code_page, warn
from zbms_depot.errors import InputError, ZbmsError

CHECK_FAILED = 1
BROKE = 4
INTERRUPTED = 130

_STATUSES = (
    "Exit status: 0 done or passed; 1 a check failed; 2 bad input; "
    "3 the unit cannot be reached or refuses; 4 the program itself broke."
)


def _epilog(examples: Sequence[str]) -> str:
    # \b keeps click from re-wrapping the paragraph.
    return "\b\nExample:\n" + "\n".join(f"  {example}" for example in examples)


def command(*examples: str) -> Callable[[Callable[..., object]], click.Command]:
    """A subcommand whose help ends with examples. Its function returns None, or an exit status."""
    return click.command(epilog=_epilog(examples))


def program(*examples: str) -> Callable[[Callable[[], None]], click.Group]:
    """A group of subcommands, named after its function."""

    def decorate(function: Callable[[], None]) -> click.Group:
        return click.group(
            epilog=f"{_epilog(examples)}\n\n{_STATUSES}",
            context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
        )(click.version_option(__version__, message="%(prog)s %(version)s")(function))

    return decorate


def run(group: click.Group, arguments: Sequence[str] | None, broke: str) -> int:
    """Run a command line and return its exit status. Whatever goes wrong is one line on standard error."""
    tolerate_code_page()
    try:
        with telling_notices():
            return int(group.main(arguments, group.name, standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        warn(*error.format_message().splitlines())
        return InputError.exit_status
    except click.ClickException as error:
        status, message = InputError.exit_status, _usage_message(error)
    except ZbmsError as error:
        status, message = error.exit_status, str(error)
    except click.Abort:
        status, message = INTERRUPTED, "interrupted"
    except Exception as error:
        # Python's own status would be 1, which a script reads as a failed check.
        status, message = BROKE, breakdown(error, broke)
    warn(f"{group.name}: {message}")
    return status


def breakdown(error: Exception, broke: str) -> str:
    """One line for an error that nobody foresaw. With ZBMS_TRACEBACK set, it is raised instead."""
    if os.environ.get("ZBMS_TRACEBACK"):
        raise error
    return f"{broke}: {type(error).__name__}: {error} (ZBMS_TRACEBACK=1 shows where)"


def _usage_message(error: click.ClickException) -> str:
    message = " ".join(error.format_message().split())
    if isinstance(error, click.UsageError) and error.ctx:
        return f"{message} (see {error.ctx.command_path} --help)"
    return message
