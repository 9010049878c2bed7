"""What each portable model of the tests begins with. It imports little, as they are started thousands of times."""

import os
import sys
import time

year, args = int(sys.argv[1]), sys.argv[2:]


def read(name, default=None):
    if default is not None and not os.path.exists(name):
        return str(default)
    with open(name, encoding="utf-8") as file:
        return file.read()


def number(name, default=None, kind=int):
    """The one in a file, or the first value of an exchange file."""
    text = read(name, default)
    return kind(text.split(";")[2] if ";" in text else text)


def write(name, line="", mode="wb"):
    with open(name, mode) as file:
        file.write(f"{line}\n".encode())


def add(name, line=""):
    write(name, line, "ab")


def names(start="", folder="."):
    return sorted(name for name in os.listdir(folder) if name.startswith(start))


def log(*words):
    os.write(2, " ".join(map(str, words)).encode() + b"\n")


def wait(folder="..", sign="waiting", until="go"):
    """Tells the test its pid, and lets it say when to go on."""
    write(f"{folder}/{sign}", os.getpid())
    while not os.path.exists(f"{folder}/{until}"):
        time.sleep(0.02)


def detach(script, **options):
    """Starts a script that is not waited for, and is out of this one's process group."""
    import subprocess

    apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP} if os.name == "nt" else {"start_new_session": True}
    return subprocess.Popen([sys.executable, script, str(year)], **apart, **options)
