"""The errors that users see. Each is one line, and has its exit status."""


class ZbmsError(Exception):
    exit_status: int


class InputError(ZbmsError):
    """Bad input. Give the file or option, then the row or key, then the cause; empty parts are dropped."""

    exit_status = 2

    def __init__(self, *parts: object) -> None:
        super().__init__(": ".join(str(part) for part in parts if part))


class UnitError(ZbmsError):
    """The unit cannot be reached, or refuses."""

    exit_status = 3
