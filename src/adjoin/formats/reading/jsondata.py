"""Reading JSON with messages that say where it is wrong."""

import json
import re
import unicodedata
from types import UnionType
from typing import Any, get_args

from adjoin.errors import InputError

_REQUIRED = object()
_NAMES = {dict: "an object", list: "a list", str: "a string", int: "a whole number"}
_SURROGATE = re.compile("[\ud800-\udfff]")


def parse_json(text: str, path: str, first_line: int = 1) -> Any:
    """The value that the text holds."""
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"this is not valid JSON: {error.msg.lower()} (column {error.colno})"
        raise InputError(cause, path, first_line + error.lineno - 1) from None
    except (RecursionError, ValueError):
        cause = "the JSON is nested too deeply, or holds too long a number"
        raise InputError(cause, path, first_line) from None


def field(data: Any, key: str, kind: type | UnionType, owner: str, default: Any = _REQUIRED) -> Any:
    """The value of a key of an object, which must be of this kind. `owner` names the object."""
    if not isinstance(data, dict):
        raise InputError(f"{owner} must be an object with {key!r}")
    if key not in data:
        if default is _REQUIRED:
            raise InputError(f"{owner} has no {key!r}")
        return default
    value = data[key]
    if isinstance(value, float) and value.is_integer() and not isinstance(value, kind):
        value = int(value)  # R and pandas write 3 as 3.0
    if isinstance(value, bool) or not isinstance(value, kind):
        wanted = _NAMES.get((get_args(kind) or (kind,))[0], "a number")
        raise InputError(f"in {owner}, {key!r} must be {wanted}")
    if not isinstance(value, str):
        return value
    if _SURROGATE.search(value):
        raise InputError(f"in {owner}, {key!r} holds an escape that is not a character")
    # The decoder cannot compose an accent that is written as an escape.
    return unicodedata.normalize("NFC", value)
