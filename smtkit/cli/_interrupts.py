"""Making Ctrl-C prompt. Python sees a signal only between kernel calls, and then waits for its threads."""

import os
import signal
import socket
import threading
import time

from smtkit.core._files import discard_partial_files

_INTERRUPTED = 130
_GRACE_SECONDS = 0.5
_announced = threading.Lock()


def announce() -> int:
    """Says so once, whichever thread comes first. Returns the exit status."""
    if _announced.acquire(blocking=False):
        os.write(
            2, b"\x1b[?25h\n" * os.isatty(2) + b"smtkit: interrupted.\n"
        )  # progress bars hide the cursor
    return _INTERRUPTED


def _watch(signals: socket.socket, _sender: socket.socket) -> None:
    while signal.SIGINT not in signals.recv(16):
        pass
    time.sleep(_GRACE_SECONDS)
    discard_partial_files()
    os._exit(announce())


def end_soon_after_interrupt() -> None:
    """Every output is safe against a sudden end, so a run that does not unwind in time is simply ended."""
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.fileno())
    threading.Thread(target=_watch, args=(receiver, sender), daemon=True).start()
