"""Reads JSON that a person has edited, in time and memory that are linear in its size."""

import json
import re
from typing import Any

# Each pattern matches a string first, so that nothing inside a string is taken for syntax. The
# repeats never backtrack, and a string with no end is passed over once, for `json` to report.
_STRING = r'("(?:[^"\\\n]++|\\.)*+"?)'
_COMMENT = re.compile(_STRING + r"|(?:#|//)[^\n]*+|/\*(?:[^*]++|\*(?!/))*+(?:\*/)?")
_LAST_COMMA = re.compile(_STRING + r"|,(?=\s*+[\]}])")


def parse_json(text: str) -> Any:
    """JSON, with the comments and trailing commas that people add when they edit it."""
    for pattern in (_COMMENT, _LAST_COMMA):
        text = pattern.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
    return json.loads(text, object_pairs_hook=_without_repeats)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in pairs:
        if key in record:
            raise ValueError(f"the key {key!r} occurs twice in one object; keep one")
        record[key] = value
    return record
