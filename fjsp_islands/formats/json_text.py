"""JSON as text: parsing with messages for people, and a layout that they can read."""

import re
from collections.abc import Container
from typing import Any

import msgspec

from fjsp_islands.errors import InputError


def parse_json(text: str) -> Any:
    try:
        return msgspec.json.decode(text)
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except msgspec.DecodeError as error:
        byte = re.search(r" \(byte (\d+)\)", str(error))
        line = text.encode()[: int(byte[1]) if byte else None].count(b"\n") + 1
        cause = str(error).removeprefix("JSON is malformed: ").removesuffix(byte[0] if byte else "")
        raise InputError(f"line {line}: not valid JSON: {cause[0].lower()}{cause[1:]}") from None


def laid_out(model: msgspec.Struct, unless_empty: Container[str] = ()) -> str:
    """JSON with a line for each item of each top-level list."""

    def text(value: Any) -> bytes:
        if isinstance(value, list) and value:
            return b"[\n    %b\n  ]" % b",\n    ".join(map(msgspec.json.encode, value))
        return msgspec.json.encode(value)

    fields = msgspec.structs.asdict(model).items()
    lines = [
        b'  "%b": %b' % (key.encode(), text(value))
        for key, value in fields
        if value is not None and (value or key not in unless_empty)
    ]
    return (b"{\n%b\n}\n" % b",\n".join(lines)).decode()
