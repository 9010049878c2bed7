"""A model's own config file with tokens in it. Only the tokens change; all other bytes stay."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from controller.config.tokens import IN_LAUNCH, Tokens
from exchange.errors import InputError, Problems
from exchange.text.decoding import encoding_of, read_bytes


@dataclass(frozen=True)
class Template:
    path: Path
    text: str
    """With its byte-order mark and its own line ends."""
    encoding: str
    sha256: str
    mode: int

    def fill(self, tokens: Tokens, year: int, attempt: int) -> bytes:
        return tokens.fill(self.text, y=year, attempt=attempt).encode(self.encoding, _errors(self.encoding))


def _errors(encoding: str) -> str:
    return "surrogatepass" if encoding.startswith(("utf-16", "utf-32")) else "surrogateescape"


def read_template(path: Path, tokens: Tokens) -> Template:
    data = read_bytes(path)
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding, _errors(encoding))
    except UnicodeDecodeError:
        raise InputError(f"begins as {encoding} but is not valid in it; it may be cut short.", path) from None
    if mistakes := [InputError(cause, path, line) for line, cause in tokens.mistakes(text, IN_LAUNCH)]:
        raise Problems(mistakes)
    template = Template(path, text, encoding, hashlib.sha256(data).hexdigest(), path.stat().st_mode & 0o777)
    try:
        template.fill(tokens, 0, 1)
    except UnicodeEncodeError as error:
        line = error.object.count("\n", 0, error.start) + 1
        cause = f"a token's value has '{error.object[error.start]}', which the template's encoding ({encoding}) lacks."
        raise InputError(cause, path, line) from None
    return template
