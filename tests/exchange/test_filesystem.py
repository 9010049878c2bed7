import os
import sys
import threading
import types

import pytest

from controller.disk import files
from exchange import filesystem
from exchange.text.whole import write_whole


@pytest.mark.windows
@pytest.mark.parametrize("change", [files.remove, lambda path: write_whole(path, b"new")], ids=["remove", "replace"])
def test_a_file_that_is_held_for_a_moment_is_waited_for(tmp_path, change):
    (path := tmp_path / "held").write_text("old")
    with path.open() as scanner:
        with pytest.raises(PermissionError):
            os.unlink(path)
        threading.Timer(0.2, scanner.close).start()
        change(path)
    assert [found.read_text() for found in tmp_path.iterdir()] in ([], ["new"])


def test_a_file_that_cannot_be_replaced_is_the_one_named(tmp_path):
    (path := tmp_path / "taken").mkdir()
    with pytest.raises((IsADirectoryError, PermissionError)) as raised:
        write_whole(path, b"new")
    assert raised.value.filename == str(path)


@pytest.mark.posix
@pytest.mark.parametrize(("supported", "expected"), [(True, ["full"]), (False, ["full", "plain"])])
def test_macos_is_asked_to_empty_the_drives_cache(monkeypatch, supported, expected):
    calls = []

    def fcntl(file, command):
        calls.append(command)
        if not supported:
            raise OSError

    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "fcntl", types.SimpleNamespace(fcntl=fcntl, F_FULLFSYNC="full"))
        patch.setattr(sys, "platform", "darwin")
        patch.setattr(os, "fsync", lambda file: calls.append("plain"))
        filesystem.sync_file(7)
    assert calls == expected
