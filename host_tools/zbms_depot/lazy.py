"""A package's public names, each imported when it is first used, so that the commands start at once."""

from collections.abc import Callable, Mapping
from importlib import import_module


def exports(package: str, names_by_module: Mapping[str, str]) -> Callable[[str], object]:
    """The package's `__getattr__`. Each module is given with its names, between spaces."""
    homes = {name: module for module, names in names_by_module.items() for name in names.split()}

    def attribute(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{homes[name]}"), name)

    return attribute
