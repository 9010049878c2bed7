"""A model's own config file with tokens in it. Only the tokens change; all other bytes stay."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from controller.config.names import base_name
from controller.config.quoted_strings import QuotedString, strings_with_tokens
from controller.config.tokens import IN_TEXTS, Tokens
from exchange.errors import InputError, Problems
from exchange.text.decoding import encoding_of, read_bytes
from exchange.text.stray_bytes import legible

_WIDE = ("utf-16", "utf-32")


@dataclass(frozen=True)
class Template:
    path: Path
    text: str
    """With its byte-order mark and its own line ends."""
    encoding: str
    sha256: str
    mode: int
    strings: tuple[QuotedString, ...] = ()
    """Those that hold tokens, in their order."""

    def fill(self, tokens: Tokens, year: int, attempt: int) -> bytes:
        pieces, position = [], 0
        for string in self.strings:
            pieces.append(tokens.fill(self.text[position : string.start], y=year, attempt=attempt))
            pieces.append(string.fill(self.text, tokens, y=year, attempt=attempt))
            position = string.end
        pieces.append(tokens.fill(self.text[position:], y=year, attempt=attempt))
        if self.encoding.startswith(_WIDE):  # which have no place for a single byte
            pieces = list(map(legible, pieces))
        return "".join(pieces).encode(self.encoding, _errors(self.encoding))


def _errors(encoding: str) -> str:
    return "surrogatepass" if encoding.startswith(_WIDE) else "surrogateescape"


def read_template(path: Path, tokens: Tokens, target: str = "", attempts: int = 1) -> Template:
    """The name of its `target` helps to tell its language."""
    data = read_bytes(path)
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding, _errors(encoding))
    except UnicodeDecodeError:
        raise InputError(f"begins as {encoding} but is not valid in it; it may be cut short.", path) from None
    strings = strings_with_tokens(text, (path.name, base_name(target)))
    mistakes = list(tokens.mistakes(text, IN_TEXTS, attempts))
    if mistakes := mistakes or [mistake for string in strings for mistake in string.mistakes(text, tokens)]:
        raise Problems([InputError(cause, path, line) for line, cause in mistakes])
    template = Template(path, text, encoding, hashlib.sha256(data).hexdigest(), path.stat().st_mode & 0o777, strings)
    try:
        template.fill(tokens, 0, 1)
    except UnicodeEncodeError as error:
        line = error.object.count("\n", 0, error.start) + 1
        cause = f"a token's value has '{error.object[error.start]}', which the template's encoding ({encoding}) lacks."
        raise InputError(cause, path, line) from None
    return template
