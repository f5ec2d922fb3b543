"""What went wrong, as a sentence that says what to do."""

from collections.abc import Callable

from zbms.contract import messages
from zbms_depot.client.link import Refusal
from zbms_depot.client.unit import DamagedProjection
from zbms_depot.errors import Fault, UnitError, ZbmsError
from zbms_depot.files.text import MAX_TOML_BYTES, MB
from zbms_depot.language import Message

NO_UNIT = Message("No unit is connected. Plug the cable in, and search for it.")
NOTHING_WRITTEN = Message("Nothing was written.")
_NO_ANSWER = Message(
    "The unit does not answer. Check its power, and that the cable is in its maintenance socket."
)
_UNPLUGGED = Message("The cable is not connected. Plug it in and try again. If that fails, search again.")
_NOT_OPENED = Message("The port does not open. Plug the cable in again. On Linux, join the group dialout.")
FAULTS: dict[Fault, Message] = {
    "busy": Message("The port is busy. Close the other program that uses it, then try again."),
    "forbidden": _NOT_OPENED,
    "not_opened": _NOT_OPENED,
    "no_port": _UNPLUGGED,
    "disconnected": _UNPLUGGED,
    "silent": _NO_ANSWER,
    "noise": _NO_ANSWER,
    "other_unit": Message("Another unit is on the cable now. Search for it."),
    "read_back_differs": Message("What was read back differs from what was written. Write again."),
    "old_firmware": Message(
        "The unit's firmware is too old for a second sensor, the relay's read-back or a sensor this fast. "
        "Update its firmware first."
    ),
    "sensor_too_fast": Message(
        "The unit's board cannot count so many pulses a second. Check the sensors' values and the top speed."
    ),
}
_UPDATE = Message("The unit's firmware does not fit this program. Use the zbms version that came with it.")
REFUSALS = {
    messages.BAD_REQUEST: _UPDATE,
    messages.WRONG_VERSION: _UPDATE,
    messages.NOT_IN_MAINTENANCE: Message(
        "The unit is not in maintenance. Stop the vehicle, turn the maintenance switch on, and try again."
    ),
    messages.WRONG_KEY: Message("The unit refuses this depot key. Choose the right key file."),
    messages.STALE: Message("The unit did not get the request in time. Check the cable, and try again."),
    messages.STORAGE: Message("The unit's memory failed. Try again. If it fails again, replace the unit."),
    messages.CHANGED: Message("The unit's projection has changed since the comparison. Compare again."),
}
PORT_STATES = {
    "other_version": _UPDATE,
    "silent": Message("No unit answers here."),
    "busy": FAULTS["busy"],
    "console": Message("This is the board's own USB port. Plug the cable into the maintenance socket."),
    "unavailable": _NOT_OPENED,
}
TOO_LARGE = Message("The file is larger than {size} MB. Choose the right file.", size=MAX_TOML_BYTES // MB)


class Retold:
    """The error of a reader, which is run again each time, so that it follows a change of language."""

    def __init__(self, read: Callable[[], object]) -> None:
        self._read = read

    def __str__(self) -> str:
        try:
            self._read()
        except ZbmsError as error:
            return str(error)
        return ""


class Problem(ZbmsError):
    """One that the page has already put into words. `detail` names the place."""

    def __init__(self, *sentences: Message, detail: object = "") -> None:
        self.sentences = sentences
        self.detail = detail


def explained(error: ZbmsError) -> Problem:
    if isinstance(error, Problem):
        return error
    if isinstance(error, UnitError) and error.fault:
        return Problem(FAULTS[error.fault])
    if isinstance(error, Refusal) and error.code in REFUSALS:
        return Problem(REFUSALS[error.code])
    if isinstance(error, DamagedProjection):
        return Problem(Message("That projection is damaged. Open the vehicle's file instead."))
    return Problem(Message("That did not work. Try again, or report this message."), detail=error)
