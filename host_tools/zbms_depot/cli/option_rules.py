"""Which options go together."""

import click

from zbms_depot.errors import InputError


def given(*options: str) -> list[str]:
    """Those of the options that the user has set."""
    context = click.get_current_context()
    names = {param.opts[0]: param.name or "" for param in context.command.params}
    default = click.core.ParameterSource.DEFAULT
    return [option for option in options if context.get_parameter_source(names[option]) != default]


def need(asking: tuple[str, ...], *needed: str) -> bool:
    """Whether any asking option is set. Then all needed ones must be: none is ever silently ignored."""
    asked = given(*asking)
    if asked and (missing := [option for option in needed if not given(option)]):
        raise InputError(asked[0], f"also needs {', '.join(missing)}")
    return bool(asked)


def together(*options: str) -> bool:
    return need(options, *options)


def exclude(option: str, *others: str) -> None:
    if given(option) and (clash := given(*others)):
        raise InputError(clash[0], f"does not go with {option}")
