"""A process of the local pool. It reads one task a line, and answers each with one line.

It serves many members, as starting Python can take longer than a small member does.
"""

import contextlib
import json
import os
import queue
import sys
import threading
from dataclasses import asdict, replace

from pydantic import TypeAdapter

from controller.ensembles.member_run import MemberTask, run_member
from controller.ensembles.member_warnings import MemberWarnings
from controller.errors import RunStopped, raise_stopped
from controller.system.signals import hear_our_processes, interruptibly, on_stop_signal


def _listen(tasks: int, lines: "queue.SimpleQueue[bytes]") -> None:
    with open(tasks, "rb") as stream:
        for line in stream:
            lines.put(line)
    # The pool is done, or was killed. Ending as it did frees the member; the next command takes over its model.
    os._exit(0)


def main() -> None:
    answers = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # an adapter may print
    # On Windows, loading a library may touch the standard input, and would hang while a thread reads that.
    tasks = os.dup(sys.stdin.fileno())
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(tasks, lines), daemon=True).start()
    schema = TypeAdapter(MemberTask)
    # A member's own errors are in its result, so an OSError is the pipe of a pool that has gone.
    with contextlib.suppress(RunStopped, OSError), on_stop_signal(raise_stopped), open(answers, "wb") as out:
        hear_our_processes()
        while True:
            warnings = MemberWarnings()
            result = run_member(schema.validate_python(json.loads(interruptibly(lines.get))), warnings)
            out.write(json.dumps(asdict(replace(result, warnings=warnings.heard))).encode() + b"\n")
            out.flush()


if __name__ == "__main__":
    main()
