"""`zbms depot`"""

import signal
import threading
from contextlib import closing, suppress
from pathlib import Path

import click

from zbms_depot.cli.options import key_option, records_option
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say, warn


@command("zbms depot", "zbms depot --key-file depot.key --no-browser")
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@click.option("--port", metavar="PORT", help="Search only this serial port or pyserial URL. Default: all.")
@records_option
@key_option
def depot(no_browser: bool, port: str | None, records: Path, key_file: Path | None) -> None:
    """Open the depot page in the browser.

    It configures a unit, and shows its state and journal. It needs no network, and only this computer can
    reach it. The first line of output is its address. Ctrl-C ends it.
    """
    import webbrowser

    from zbms_depot.maintenance.depot_key import read_key
    from zbms_depot.page.desk import Desk
    from zbms_depot.page.server import listen

    desk = Desk(records, read_key(key_file) if key_file else None, port)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    server, url = listen(desk)
    with suppress(KeyboardInterrupt), closing(desk), server:
        say(url)
        warn("The depot page is at the address above. Leave this window open; Ctrl-C ends it.")
        if not no_browser:
            # With some browsers, this call lasts until they are closed.
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        server.serve_forever()
