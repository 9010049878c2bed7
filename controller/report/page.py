"""Puts the data, the page's own code and the charting library into one file."""

import base64
import hashlib
import html
import importlib.util
import json
import re
from pathlib import Path
from string import Template
from typing import Any

from controller.report.packing import packed
from exchange.errors import missing_extra
from exchange.text.stray_bytes import legible

_ASSETS = Path(__file__).with_name("assets")
_SCRIPTS = (
    "dom",
    "data",
    "plots",
    "maps",
    "charts",
    "results",
    "grids",
    "overview",
    "diagram",
    "steps",
    "loops",
    "main",
)


def charting_library() -> str:
    """plotly.js, as the Python package ships it. Importing that package would take longer than all the rest."""
    found = importlib.util.find_spec("plotly")
    path = Path(found.origin).with_name("package_data") / "plotly.min.js" if found and found.origin else None
    if path is None or not path.is_file():
        raise missing_extra("plotly", "report")
    return path.read_text(encoding="utf-8")


def _allowed(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def page(content: dict[str, Any], library: str) -> str:
    def asset(name: str) -> str:
        return (_ASSETS / name).read_text(encoding="utf-8")

    script = '"use strict";\n' + "".join(asset(f"{name}.js") for name in _SCRIPTS)
    names = [run["name"] for run in content["runs"]]
    notice = re.match(r"\s*/\*+(.*?)\*/", library, re.DOTALL)
    return Template(asset("page.html")).substitute(
        title=html.escape(", ".join(names) if len(names) <= 4 else f"{len(names)} runs"),
        # The browser runs these two scripts and no other, and fetches nothing.
        allowed_scripts=f"{_allowed(script)} {_allowed(library)}",
        style=asset("style.css"),
        content=legible(json.dumps(content, ensure_ascii=False, separators=(",", ":"), allow_nan=False)).replace(
            "<", "\\u003c"
        ),
        library_notice=html.escape(" ".join(notice[1].replace("*", " ").split()) if notice else "plotly.js"),
        library=packed(library.encode()),
        script=script,
    )
