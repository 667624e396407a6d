"""Writes Python's values as the YAML that a scenario would have."""

import numbers
import os
import re
from collections.abc import Iterable, Mapping
from datetime import timedelta

MAX_DEPTH = 64

_NEEDS_ESCAPE = re.compile(r'[^ -~]|["\\]')
_PLAIN_KEY = re.compile(r"[A-Za-z_][A-Za-z0-9_.]*")
_SHORT_ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t"}


def to_yaml(value: object, depth: int = 0) -> str:
    """One line of YAML. Text is always in quotes, which is what tells hex cells from a number."""
    if depth > MAX_DEPTH:
        raise ValueError(f"this value is nested past the limit of {MAX_DEPTH} deep")
    match value:
        case None:
            return "null"
        case bool():
            return "true" if value else "false"
        case str():
            return _quoted(value)
        case numbers.Integral():
            return str(int(value))
        case numbers.Real():
            return repr(float(value))
        case timedelta():
            return f"{value // timedelta(microseconds=1)}us"
        case os.PathLike():
            return _quoted(os.fsdecode(value))
        case Mapping():
            entries = (f"{_key(key)}: {to_yaml(item, depth + 1)}" for key, item in value.items())
            return "{" + ", ".join(entries) + "}"
        case Iterable():
            return "[" + ", ".join(to_yaml(item, depth + 1) for item in value) + "]"
        case _:
            raise ValueError(f"a step cannot hold {value!r}, which is a {type(value).__name__}")


def _key(key: object) -> str:
    if isinstance(key, str) and _PLAIN_KEY.fullmatch(key) and key.lower() != "null":
        return key
    return to_yaml(key)


def _quoted(text: str) -> str:
    escaped = _NEEDS_ESCAPE.sub(_escape, text)
    # The reader counts even quoted brackets towards its limit on nesting, and colour codes never close.
    if text.count("[") + text.count("{") > text.count("]") + text.count("}"):
        escaped = escaped.replace("[", r"\x5B").replace("{", r"\x7B")
    return f'"{escaped}"'


def _escape(found: re.Match[str]) -> str:
    character = found.group()
    if character in _SHORT_ESCAPES:
        return _SHORT_ESCAPES[character]
    return character if character.isprintable() else f"\\U{ord(character):08X}"
