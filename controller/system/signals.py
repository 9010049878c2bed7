"""The signals that ask a run, an ensemble or one of their processes to stop."""

import contextlib
import os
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

    def wake_for_stop_signals() -> Callable[[], None]:
        return lambda: None  # here all that waits long does so `interruptibly`

else:
    _NUDGES, _NUDGE_SECONDS = 20, 0.1
    STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

    def hear_our_processes() -> None:
        """From now on, `processes.ask_to_stop` comes as a signal. Call it once the handlers are set."""

    def interruptibly(block: Callable[[], T]) -> T:
        """Signal handlers run while it blocks. On Windows no signal ends a read or a wait, so that takes a thread."""
        return block()

    def wake_for_stop_signals() -> Callable[[], None]:
        """See to it that a stop signal's handler runs soon. Call it in the main thread. Returns what undoes it.

        Python runs handlers between two instructions of the main thread. A signal that comes just before a blocking
        call, or to another thread, does not end that call, and would wait for as long as a model runs.
        """
        main, ended, (reader, writer) = threading.get_ident(), threading.Event(), os.pipe()

        def nudge() -> None:
            while not ended.is_set():
                for _ in range(_NUDGES if set(os.read(reader, 64)) & set(STOP_SIGNALS) else 0):
                    if not ended.wait(_NUDGE_SECONDS):
                        signal.pthread_kill(main, signal.SIGURG)  # its own handler does nothing

        def undo() -> None:
            signal.set_wakeup_fd(file_before)
            ended.set()
            with contextlib.suppress(BlockingIOError):
                os.write(writer, b"\0")
            thread.join()
            signal.signal(signal.SIGURG, handler_before or signal.SIG_DFL)
            os.close(reader)
            os.close(writer)

        os.set_blocking(writer, False)
        handler_before = signal.signal(signal.SIGURG, lambda *_: None)
        file_before = signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
        (thread := threading.Thread(target=nudge, daemon=True)).start()
        return undo


@contextlib.contextmanager
def on_stop_signal(action: Callable[[int], None]) -> Iterator[None]:
    """Call `action` with the signal's number. Outside the main thread no signal can be heard."""
    numbers = STOP_SIGNALS if threading.current_thread() is threading.main_thread() else ()
    # Under nohup the hang-up is ignored on purpose.
    heard = [n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]
    with contextlib.ExitStack() as stack:
        if heard:
            stack.callback(wake_for_stop_signals())
        for n in heard:
            stack.callback(signal.signal, n, signal.signal(n, lambda number, _: action(number)))
        yield
