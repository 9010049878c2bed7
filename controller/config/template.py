"""A model's own config file with tokens in it. Only the tokens change; all other bytes stay."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path

from controller.config.names import base_name
from controller.config.quoted_strings import QuotedString, strings_with_tokens
from controller.config.tokens import IN_TEXTS, Tokens, Unfillable, line_at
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
        """Raises `InputError` if a value from the inputs is lacking or does not fit."""
        if (answer := tokens.from_inputs) and "\r\n" in self.text:
            tokens = replace(tokens, from_inputs=lambda request: answer(request).replace("\n", "\r\n"))
        pieces, position = [], 0
        try:
            for string in self.strings:
                pieces.append(tokens.fill(self.text[position : string.start], y=year, attempt=attempt))
                position = string.start + 1
                pieces.append(string.fill(self.text, tokens, y=year, attempt=attempt))
                position = string.end
            pieces.append(tokens.fill(self.text[position:], y=year, attempt=attempt))
        except Unfillable as error:
            raise InputError(
                error.cause, self.path, line_at(self.text, self.text.find(error.token, position))
            ) from None
        if self.encoding.startswith(_WIDE):  # which have no place for a single byte
            pieces = list(map(legible, pieces))
        text = "".join(pieces)
        try:
            return text.encode(self.encoding, _errors(self.encoding))
        except UnicodeEncodeError as error:
            cause = f"a token's value has '{text[error.start]}', which the template's encoding ({self.encoding}) lacks."
            raise InputError(cause, self.path, line_at(text, error.start)) from None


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
    for year in (tokens.schedule.first, tokens.schedule.first + 1):
        template.fill(tokens, year, 1)
    return template
