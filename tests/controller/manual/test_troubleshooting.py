"""Every message that the troubleshooting page quotes is provoked, in the starter `minimal`."""

import re

import pytest

from controller.config.starters import write_starter

from .pages import is_printed, text_of

pytestmark = [pytest.mark.slow, pytest.mark.posix]

CONFIG, FARM, MARKET, SETTINGS = "config.ini", "farm/farm.py", "market/market.py", "market/settings.txt.in"
CHECK, RUN, RESUME = (f"controller {command} config.ini" for command in ("check", "run", "resume"))
FIRST_YEAR, OUTPUT = f"{RUN} --end-year 2020", "runs/main/2020/market/market2020.csv"
END = ""
LOOP = "[loop.trade]\nmodels = farm, market\nwatch = price\nmax_iterations = 2"

# What is typed, and before it the edits: a file, what is replaced in it, and by what.
MISTAKES = [
    (CHECK, (CONFIG, "state =", "stat =")),
    (CHECK, (CONFIG, "= soil.txt", "= ../soil.txt")),
    (CHECK, (CONFIG, "market@@{y-1}", "market@@y")),
    (CHECK, (CONFIG, "farm.py @@y", "farm.py @@y > log"), (SETTINGS, END, "@@{demnd}")),
    (f"rm initial/*; {CHECK}", (CONFIG, "@@{python} farm", "farm"), (CONFIG, "@@{python} market.py", "market.exe")),
    (f"rm farm/soil.txt; {RUN}",),
    (RUN, (MARKET, END, "import a_package_of_the_model")),
    (RUN, (MARKET, END, "import os; os.kill(os.getpid(), 9)")),
    (RUN, (MARKET, END, "import time; time.sleep(60)"), (CONFIG, END, "timeout = 1")),
    (RUN, (MARKET, END, "import os; os.system('sleep 60 &')"), (CONFIG, END, "stop_grace = 1")),
    (RUN, (SETTINGS, END, "@@{value:harvest[rice]}")),
    (RUN, (FARM, "farm{sys", "out{sys"), (CONFIG, "state =", "file_wait = 0\nstate =")),
    (RUN, (FARM, "; {maize:.3f}", "")),
    (RUN, (FARM, "{wheat:.3f}", "nan")),
    (RUN, (FARM, "= 60", "= -60")),
    (RUN, (MARKET, "price; 1; ", r"plant,price\n3,1.5\n3,")),
    (RUN, (FARM, 'Path("soil.txt").write', 'sys.argv[1] < "2022" and Path("soil.txt").write')),
    (RUN, (CONFIG, "market@@{y-1}", "market@@y"), (CONFIG, END, LOOP)),
    (f"{RUN} --end-year 2022; controller verify config.ini --redo 2021", (CONFIG, "state =", "; ")),
    (f"{FIRST_YEAR}; {RESUME}; {RUN} --set demand=1; echo >> {OUTPUT}; {RESUME}; rm {OUTPUT}; {RESUME}",),
    (f"{RUN} --end-year 2022; controller prune config.ini --yes; {RESUME} --from 2021",),
    (f"{FIRST_YEAR}; cat second", (MARKET, END, f"import os; os.system('cd .. && {RUN} 2> second')")),
]


def test_every_quoted_message_is_a_real_one(reader):
    home, printed = reader.folder, ""
    for number, (typed, *edits) in enumerate(MISTAKES):
        reader.folder = home / str(number)
        write_starter("minimal", reader.folder)
        for name, old, new in edits:
            text = (reader.folder / name).read_text()
            assert old in text
            (reader.folder / name).write_text(f"{text}{new}\n" if old == END else text.replace(old, new))
        printed += reader.run(typed).stdout
    tables = re.findall(r"^\| Message \|.*\n.*\n((?:\|.*\n)+)", text_of("troubleshooting"), re.MULTILINE)
    quoted = [row.split("`")[1] for table in tables for row in table.splitlines()]
    assert len(quoted) > len(MISTAKES)
    assert [message for message in quoted if not is_printed(message, printed)] == [], printed
