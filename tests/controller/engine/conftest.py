import textwrap

import psutil
import pytest

COUNTER = "n=$(( $(cat restart 2>/dev/null || echo 0) + $2 ))\necho $n > restart\n"


class Solo:
    """One shell model M in the directory m. Its script sets `n`, which it then writes; `$1` is the year, `$2` is k."""

    WAIT = "echo $$ > ../waiting; until [ -e ../go ]; do sleep 0.02; done"

    def __init__(self, toy):
        self.toy, self.root, self.write, self.edit, self.start = toy, toy.root, toy.write, toy.edit, toy.start
        self.directory, self.run_dir = toy.root / "m", toy.run_dir

    def __call__(self, *args, **options):
        return self.toy(*args, **options)

    def define(self, keys, script=COUNTER, files=None, links=None):
        body = f'echo "M $1" >> "{self.root}/launches"\n{script}\necho "n; 1; $n" > M$1.csv\n. ./hook\n'
        self._lay_out("sh m.sh", keys, {"m/m.sh": body, **(files or {})}, links)

    def _lay_out(self, program, keys, files, links):
        head = "[run]\nstart_year = 2001\nend_year = 2003\n[parameters]\nk = 1\n"
        model = f"[model.M]\ndirectory = m\ncommand = {program} @@y @@{{k}} @@{{attempt}}\nfile_wait = 0\n{keys}\n"
        self.write({"config.ini": head + model, "m/hook": "", **files})
        for name, goal in (links or {}).items():
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            (self.root / name).symlink_to(goal)

    def run(self, *args, **options):
        return self("run", "config.ini", *args, **options)

    def resume(self, *args, **options):
        return self("resume", "config.ini", *args, **options)

    def branch(self, name, year, *args):
        return self("branch", "config.ini", name, "--year", year, *args) + self("resume", f"runs/{name}")

    def values(self, run="main"):
        paths = sorted((self.root / "runs" / run).glob("[0-9]*/M/M*.csv"))
        return [int(path.read_text().split(";")[2]) for path in paths]

    def snapshot(self):
        return {path: path.read_bytes() if path.is_file() else None for path in self.root.rglob("*")}

    def has_somewhere(self, text):
        return any(path.is_file() and path.read_bytes() == text.encode() for path in self.root.rglob("*"))

    def kill_during(self, year, *args):
        """Kills the controller alone, and lets the model finish."""
        self.toy.hook("M", year, self.WAIT)
        controller = self.start("run", "config.ini", *args)
        keeper = psutil.Process(int(self.toy.wait_for("waiting"))).parent()
        controller.kill()
        controller.wait()
        self.write({"go": "1"})
        keeper.wait()
        self.toy.launches()


class Single(Solo):
    """The same on any system. Its script is Python, and has `year`, `k`, `attempt` and all of `model_kit.py`."""

    WAIT = "wait()"
    COUNTER = 'n = number("restart", 0) + k; write("restart", n)'

    def define(self, keys, script=COUNTER, files=None, links=None):
        head = f'k, attempt = map(int, args[:2])\nadd({str(self.root / "launches")!a}, f"M {{year}}")'
        tail = 'write(f"M{year}.csv", f"n; 1; {n}")\nexec(read("hook"))\n'
        body = "\n".join([self.toy.KIT, head, textwrap.dedent(script), tail])
        self._lay_out(f"{self.toy.PYTHON} m.py", keys, {"m/m.py": body, **(files or {})}, links)

    def add_spin_up(self, value):
        """A model S that runs once before M, and leaves it a restart."""
        command = self.toy.program("S", 'write("restart", args[0])')
        section = f"[model.S]\nonce = true\ndirectory = m\ncommand = {command} {value}\noutputs = restart\n"
        self.edit("config.ini", "[model.M]", f"{section}[model.M]")


@pytest.fixture
def single(duo):
    return Single(duo)


@pytest.fixture
def solo(toy):
    return Solo(toy)
