"""The signals that ask a run, an ensemble or one of their processes to stop."""

import contextlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator

if sys.platform == "win32":
    STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGBREAK)
else:
    STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@contextlib.contextmanager
def on_stop_signal(action: Callable[[int], None]) -> Iterator[None]:
    """Call `action` with the signal's number. Outside the main thread no signal can be heard."""
    numbers = STOP_SIGNALS if threading.current_thread() is threading.main_thread() else ()
    # Under nohup the hang-up is ignored on purpose.
    heard = [n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]
    before = {n: signal.signal(n, lambda number, _: action(number)) for n in heard}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
