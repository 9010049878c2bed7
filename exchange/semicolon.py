"""The path by which the scripts of released starter projects import these names."""

from exchange.formats.semicolon import read_exchange, write_exchange

__all__ = ["read_exchange", "write_exchange"]
