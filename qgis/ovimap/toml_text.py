"""Writes TOML, and tells it from plain text as `ovimap --set` does. Python 3.8 does neither."""

from __future__ import annotations

import json
import re

_DIGITS = r"\d(?:_?\d)*"
_BASIC = r'"(?:[^"\\\x00-\x08\x0a-\x1f\x7f]|\\[btnfr"\\]|\\u[\dA-Fa-f]{4}|\\U[\dA-Fa-f]{8})*"'
_LITERAL = r"'[^'\x00-\x08\x0a-\x1f\x7f]*'"
_TIME = r"\d\d:\d\d:\d\d(?:\.\d+)?"
_DATE = rf"\d{{4}}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])(?:[T ]{_TIME}(?:Z|[+-]\d\d:\d\d)?)?"
_NUMBER = rf"[+-]?(?:inf|nan|(?:0|[1-9](?:_?\d)*)(?:\.{_DIGITS})?(?:[eE][+-]?{_DIGITS})?)"
_SCALAR = re.compile(rf"{_BASIC}|{_LITERAL}|true|false|{_DATE}|{_NUMBER}", re.ASCII)
_BARE = r"[A-Za-z0-9_-]+"
_PART = rf"{_BARE}|{_BASIC}|{_LITERAL}"
_KEY = re.compile(rf"((?:{_PART})(?:\s*\.\s*(?:{_PART}))*)\s*=\s*")


def string(text: str) -> str:
    # JSON's escapes are TOML's, but for surrogates and for DEL, which JSON leaves bare.
    whole = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return json.dumps(whole, ensure_ascii=False).replace("\x7f", "\\u007f")


def assignments(setting: str) -> dict[str, str]:
    """The dotted keys that a `KEY=VALUE` line sets, each with its value in TOML."""
    key, _, text = setting.partition("=")
    try:
        found, rest = _value(key.strip(), text.strip())
    except ValueError:
        return {key.strip(): string(text)}
    return {key.strip(): string(text)} if rest else found


def document(values: dict[str, str]) -> str:
    """From dotted keys with values in TOML. Each first part of a key becomes a section."""
    sections: dict[str, list[str]] = {"": []}
    for key, value in values.items():
        section, rest = key.split(".", 1) if "." in key else ("", key)
        # What follows `where` is one column's name, whatever it holds.
        parts = rest.split(".", 1 if key.startswith("traps.where.") else -1)
        sections.setdefault(section, []).append(f"{'.'.join(map(_key, parts))} = {value}")
    blocks = [[f"[{_key(name)}]", *lines] if name else lines for name, lines in sections.items()]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _key(part: str) -> str:
    name = part.strip("\"'")
    return name if re.fullmatch(_BARE, name) else string(name)


def _value(key: str, text: str) -> tuple[dict[str, str], str]:
    """Reads the value that `text` starts with, and gives the rest. A table becomes its keys."""
    scalar = _SCALAR.match(text)
    if scalar:
        return {key: scalar[0]}, text[scalar.end() :].lstrip()
    if not text.startswith(("[", "{")):
        raise ValueError(text)
    is_table = text.startswith("{")
    end, rest = "}" if is_table else "]", text[1:].lstrip()
    found: dict[str, str] = {}
    while not rest.startswith(end):
        inner = key
        if is_table:
            named = _KEY.match(rest)
            if named is None:
                raise ValueError(text)
            parts = [part.strip("\"'") for part in re.findall(_PART, named[1])]
            inner, rest = ".".join([key, *parts]), rest[named.end() :]
        item, rest = _value(inner, rest)
        found.update(item)
        if rest.startswith(","):
            rest = rest[1:].lstrip()
        elif not rest.startswith(end):
            raise ValueError(text)
    return found if is_table else {key: text[: len(text) - len(rest) + 1]}, rest[1:].lstrip()
