"""The signals that ask a run, an ensemble or one of their processes to stop."""

import contextlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import TypeVar

T = TypeVar("T")

if sys.platform == "win32":
    STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGBREAK)

    def hear_our_processes() -> None:
        from controller.system.windows import stopping

        stopping.listen()

    def interruptibly(block: Callable[[], T]) -> T:
        from concurrent.futures import Future, wait

        def call() -> None:
            try:
                result.set_result(block())
            except Exception as error:
                result.set_exception(error)

        result: Future[T] = Future()
        threading.Thread(target=call, daemon=True).start()
        while not result.done():
            wait([result], 0.05)
        return result.result()

else:
    STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

    def hear_our_processes() -> None:
        """From now on, `processes.ask_to_stop` comes as a signal. Call it once the handlers are set."""

    def interruptibly(block: Callable[[], T]) -> T:
        """Signal handlers run while it blocks. On Windows no signal ends a read or a wait, so that takes a thread."""
        return block()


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
