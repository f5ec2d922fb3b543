"""The firmware update. It takes a minute, so it runs beside the page, which asks how far it is."""

import threading
from collections.abc import Callable

from zbms_depot.errors import ZbmsError
from zbms_depot.flash.install import Stage
from zbms_depot.flash.update import Cause, UpdateError, find_console, update_firmware
from zbms_depot.language import Message
from zbms_depot.page.problems import Problem, explained

STAGES: dict[Stage, Message] = {
    "connecting": Message("Connecting to the board…"),
    "compiling": Message("Preparing the firmware…"),
    "copying": Message("Copying the firmware…"),
    "verifying": Message("Checking the copy…"),
    "switching": Message("Switching to the new firmware…"),
    "restarting": Message("Restarting the unit, and checking its projection…"),
    "done": Message("Done."),
}
CAUSES: dict[Cause, Message] = {
    "no_usb_cable": Message("The USB cable is not plugged in. Connect it to the board's own socket."),
    "several_boards": Message("Several boards are plugged in. Unplug all but this unit's."),
    "not_in_maintenance": Message(
        "The unit is not in maintenance. Stop the vehicle, turn the maintenance switch on, and try again."
    ),
    "other_board": Message(
        "The USB cable leads to another unit. Switch that one off and on, and plug the cable into this one."
    ),
    "unfit_board": Message(
        "This firmware needs a plain Raspberry Pi Pico with MicroPython 1.28. Nothing was changed. "
        "Switch the unit off and on."
    ),
    "interrupted": Message("The update broke off. Check the USB cable, and start it again."),
    "not_restarted": Message(
        "The unit does not report the new firmware. Switch it off and on, and search for it."
    ),
    "projection_differs": Message(
        "The projection is not the same as before. Keep the vehicle out of service, and write its file again."
    ),
}


class Update:
    """`finish` is called after a success. A unit whose update broke off has no working link."""

    def __init__(self, link_port: str | None, cable: threading.Lock, finish: Callable[[], None]) -> None:
        try:
            console_port = find_console()
        except UpdateError as error:
            raise Problem(CAUSES[error.cause]) from None
        self.stage, self.share = STAGES["connecting"], 0.0
        self.problem: Problem | None = Problem(CAUSES["interrupted"])  # until it is known to have worked
        self.thread = threading.Thread(target=self._run, args=(console_port, link_port, cable, finish))
        self.thread.start()

    @property
    def is_running(self) -> bool:
        return self.thread.is_alive()

    def _run(
        self, console_port: str, link_port: str | None, cable: threading.Lock, finish: Callable[[], None]
    ) -> None:
        try:
            with cable:
                update_firmware(console_port, link_port, self._advance)
            finish()
            self.problem = None
        except UpdateError as error:
            self.problem = Problem(CAUSES[error.cause])
        except ZbmsError as error:
            self.problem = explained(error)

    def _advance(self, stage: Stage, share: float) -> None:
        self.stage, self.share = STAGES[stage], share
