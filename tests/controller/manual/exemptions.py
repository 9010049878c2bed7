"""The only commands of the manual that are not run. `test_spelling.py` checks them as far as it can without."""

import re

EXEMPT = {
    r"[ =]/path/to/": "needs the reader's own program or data, such as GAMS or LPJmL",
    r"^(pip (install|download)|apt-get download) ": "needs a package registry",
    r"^(\w+=\"[^\"]*\" )?make (run|test|test-windows)\b": "installs into .venv, and may start these very tests",
    r"^source \.venv/bin/activate\b": "needs that installation",
}


def is_exempt(command):
    return any(re.search(rule, command.line) for rule in EXEMPT)
