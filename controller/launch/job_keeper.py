"""What the batch job of a step runs: a keeper for that one launch. Queued jobs name this module."""

import contextlib
import json
import os
import signal
import sys
from pathlib import Path

from controller.launch import family
from controller.launch.job_files import JobFiles
from controller.launch.keeper import start_keeper
from controller.launch.notes import add_to_note, mark_end
from controller.system import filesystem
from exchange.filesystem import sync_file


def main(files: JobFiles) -> int:
    keeper = start_keeper()
    for warning in ("SIGUSR1", "SIGUSR2", "SIGXCPU"):  # with these a scheduler announces the end of a job's time
        signal.signal(getattr(signal, warning), keeper.on_signal)
    try:
        issued, request = files.ticket.stat().st_mtime, json.loads(files.ticket.read_bytes())
    except FileNotFoundError:
        issued, request = 0, None
    if request is None or not files.take_ticket():
        print("This launch was withdrawn, or another job has taken it. Nothing is started.")
        return 1

    def stop_at_once(*_: object) -> None:
        keeper.told_to_stop = True
        family.stop(request["marker"], None, 0, os.getpid() if keeper.adopts else None)

    signal.signal(signal.SIGINT, stop_at_once)
    with open(files.note, "r+b") as note:
        filesystem.try_lock(note.fileno())
        os.utime(files.note)  # both times are then by the clock of that disk
        add_to_note(files.note, queued_seconds=round(max(0, files.note.stat().st_mtime - issued), 1))
        ending = keeper.serve(request)
        mark_end(request["end_mark"])
        if not ending.get("stopped"):
            # Another machine will read the files, and trust them even if this one crashes.
            with contextlib.suppress(PermissionError):
                filesystem.sync_disk(Path(request["directory"]))
        add_to_note(files.note, ending=ending)
        sync_file(note.fileno())
    return int(ending.get("exit_code") != 0)


if __name__ == "__main__":
    sys.exit(main(JobFiles(Path(sys.argv[1]))))
