"""The quoted strings of JSON, GAMS and namelist templates, and the values that would break out of them."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from controller.config.token_formats import gams_string
from controller.config.tokens import TOKEN, Tokens, line_at, masked, read_token

_FLAGS = re.IGNORECASE | re.MULTILINE
_TITLES = {"json": "JSON", "gams": "GAMS", "namelist": "namelist"}
_BY_NAME = {
    "json": re.compile(r"\.(c|geo|nd)?json[c5l]?(\.|$)", _FLAGS),
    "gams": re.compile(r"\.(gms|inc)(\.|$)", _FLAGS),
    "namelist": re.compile(r"\.nml(\.|$)|(^|[._])namelist|^user_nl_", _FLAGS),
}
_C_COMMENT = r"//.*|/\*[\s\S]*?\*/"
_GROUP = r"^[ \t]*[&$](?!end\b)[a-z]\w*"
_BY_CONTENT = {
    "json": re.compile(rf'\A(?>\s|{_C_COMMENT}|#.*)*+[\[{{](?>[\s\[{{\d.,]|{_C_COMMENT}|#.*)*+"'),
    "gams": re.compile(
        r"^\$(set(global|local)?|(bat)?include|ontext|title|gdxin|if[ie]?)[ \t\n]"
        r"|^[ \t]*(scalar|parameter|set|file)s?[ \t]+\w+[^=;]{0,999}/[ \t]*;",
        _FLAGS,
    ),
    "namelist": re.compile(rf"{_GROUP}(?>\s|!.*)++[a-z][\w%(),: ]*=", _FLAGS),
}
_ON_ONE_LINE = r"""(?P<string>"[^"\n]*"|'[^'\n]*')"""
_JSON = re.compile(rf'{_C_COMMENT}|(?P<string>"(?:[^"\\\n]|\\.)*+")')
_GAMS_COMMENT = r"^\$ontext\b[\s\S]*?^\$offtext\b|^\*.*|^\$s?title\b.*"
_APOSTROPHE = r"""(?<=\w)'(?![a-z]{5})(?=(?:[^'"\n]|"[^"\n]*"|'[^'\n]*')*$)"""
"""In text without quotes, as in `Set r farmer's regions`: the later quotes make pairs, and no masked token follows."""
_NAMELIST = re.compile(r"""(?P<end>/|[&$]end\b|\$(?!\S))|!.*|(?P<string>"(?:[^"]|"")*+"|'(?:[^']|'')*+')""", _FLAGS)
_NEXT_GROUP = re.compile(rf"{_GROUP}|(?:(?<=/)|(?<=[&$]end)){_GROUP[1:]}", _FLAGS)
_ASSIGNED = re.compile(rf"!.*|(?:[=,*]|^)[ \t]*{_ON_ONE_LINE}", _FLAGS)


class QuotedString(NamedTuple):
    language: str
    start: int
    end: int
    """With `start`, its place in the template, both quotes included."""

    def fill(self, text: str, tokens: Tokens, **varying: int) -> str:
        quote, inside = text[self.start], text[self.start + 1 : self.end - 1]
        filled = tokens.fill(inside, quote, **varying)
        return gams_string(filled, quote) if self.language == "gams" else f"{quote}{filled}{quote}"

    def mistakes(self, text: str, tokens: Tokens) -> Iterator[tuple[int, str]]:
        """The line and the cause for each value that would not stay text in this string."""
        quote = text[self.start]
        breaking = re.compile(r'["\\\x00-\x1f]' if self.language == "json" else rf"[{quote}\r\n]")
        for match in _innermost(text, self.start, self.end):
            found = breaking.search(tokens.fill(match[0], quote))
            if found and _escape_of(match[0]) != self.language:
                what = {"\\": "a backslash", quote: f"a quote ({quote})"}.get(found[0], "a line end or control code")
                name = match[0][3:-1].partition(":")[0]
                mend = f"Write @@{{{name}:{self.language}}}"
                if self.language != "json" and found[0] != quote:
                    mend = "Such a string cannot hold one."
                cause = f"the value of {match[0]} has {what}, which would break this {_TITLES[self.language]} string."
                yield line_at(text, match.start()), f"{cause} {mend}"
                return
        try:
            self.fill(text, tokens)
        except ValueError as error:
            yield line_at(text, self.start), f"with its tokens filled, {error}."


def strings_with_tokens(text: str, names: Iterable[str]) -> tuple[QuotedString, ...]:
    """`names` are the file names of the template and its targets."""
    if "@@{" not in text:
        return ()
    plain = masked(text).replace("\r", "\n").replace("\ufeff", "\n")
    language = _language(text, plain, list(names))
    if language is None:
        return ()
    spans = {"json": _json_strings, "gams": _gams_strings, "namelist": _namelist_strings}[language](plain)
    return tuple(QuotedString(language, start, end) for start, end in spans if "@@{" in text[start:end])


def _innermost(text: str, start: int, end: int) -> Iterator[re.Match[str]]:
    """The tokens there. One that holds others stands for them."""
    for match in TOKEN.finditer(text, start, end):
        yield from list(TOKEN.finditer(text, match.start() + 3, match.end() - 1)) or [match]


def _escape_of(token: str) -> str:
    return read_token(token).rest.strip().lower()


def _language(text: str, plain: str, names: list[str]) -> str | None:
    escapes = {_escape_of(match[0]) for match in TOKEN.finditer(text)}
    # `:json` is no sign of JSON: it serves in Python, YAML and TOML too.
    found = [language for language in ("gams", "namelist") if language in escapes]
    named = [language for language, pattern in _BY_NAME.items() if any(map(pattern.search, names))]
    by_content = (language for language, pattern in _BY_CONTENT.items() if pattern.search(plain))
    if named == ["gams"] and not any(".gms" in name.lower() for name in names):
        return next(iter(found), None) or next(by_content, "gams")  # other languages have .inc files too
    return next(iter(named + found), None) or next(by_content, None)


def _json_strings(plain: str) -> Iterator[tuple[int, int]]:
    return (match.span() for match in _JSON.finditer(plain) if match["string"])


def _gams_strings(plain: str) -> Iterator[tuple[int, int]]:
    comments = [_GAMS_COMMENT]
    comments += [f"{re.escape(mark)}.*" for mark in re.findall(r"^\$eolcom[ \t]+(\S+)", plain, _FLAGS)]
    comments += ["!!.*"] if re.search(r"^\$oneolcom", plain, _FLAGS) else []
    pairs = re.findall(r"^\$inlinecom[ \t]+(\S+)[ \t]+(\S+)", plain, _FLAGS)
    pairs += [("/*", "*/")] if re.search(r"^\$oninline", plain, _FLAGS) else []
    comments += [rf"{re.escape(begin)}[\s\S]*?{re.escape(end)}" for begin, end in pairs]
    found = re.finditer("|".join([*comments, _APOSTROPHE, _ON_ONE_LINE]), plain, _FLAGS)
    return (match.span() for match in found if match["string"])


def _namelist_strings(plain: str) -> Iterator[tuple[int, int]]:
    """Within a group a string may span lines. What stands between groups is free text."""
    if not _NEXT_GROUP.search(plain):
        yield from (match.span() for match in re.finditer(rf"!.*|{_ON_ONE_LINE}", plain) if match["string"])
    position = 0
    while begin := _NEXT_GROUP.search(plain, position):
        position = len(plain)
        for match in _NAMELIST.finditer(plain, begin.end()):
            if match["string"]:
                yield match.span()
            elif match["end"]:
                position = match.end()
                yield from _strings_past_slash(plain, position)
                break


def _strings_past_slash(plain: str, position: int) -> Iterator[tuple[int, int]]:
    """Fortran ends a group at the slash of `path = a/b` or `x = 1 / 3`, but the readers of some models go on."""
    following = _NEXT_GROUP.search(plain, position)
    rest = plain[position : following.start() if following else None]
    if rest.partition("\n")[0].partition("!")[0].strip() and re.search(r"(?im)(/|[&$]end)[ \t]*(!|$)", rest):
        found = _ASSIGNED.finditer(plain, position, position + len(rest))
        yield from (match.span("string") for match in found if match["string"])
