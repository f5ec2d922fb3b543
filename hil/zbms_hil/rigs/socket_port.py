"""A unit's serial line as a socket on this machine, where there is no pseudo-terminal. Runs on CPython."""

import os
import select
import socket
import sys
import threading

from zbms.boards.virtual import WaitingPort


class SocketPort(WaitingPort):
    """Serves one client at a time, like a serial port: a second gets no answer meanwhile."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self._client: socket.socket | None = None
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def read(self) -> bytes | None:
        try:
            if self._client is None:
                self._client, _ = self._listener.accept()
                self._client.setblocking(False)
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if data := self._client.recv(4096):
                return data
        except BlockingIOError:
            return None
        except OSError:
            pass
        self.hang_up()
        return None

    def hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = None

    def write(self, data: memoryview) -> int:
        try:
            return self._client.send(data) if self._client else len(data)
        except BlockingIOError:
            return 0
        except OSError:
            return len(data)

    def wait(self, timeout_ms: int) -> None:
        select.select([self._client or self._listener], [], [], timeout_ms / 1000)


def end_with_parent() -> None:
    """Ends this process when its standard input closes."""

    def watch() -> None:
        sys.stdin.read()
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
