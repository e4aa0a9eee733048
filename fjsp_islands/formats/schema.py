"""Holds parsed TOML or JSON to a typed model, and words the mismatches for users."""

import re
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from fjsp_islands.errors import InputError, suggestion

Model = TypeVar("Model")


def conform(data: Any, model: type[Model]) -> Model:
    try:
        return msgspec.convert(data, model)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at `$")
        raise InputError(_reworded(cause, place.strip("`."), model)) from None


def _reworded(cause: str, place: str, model: type) -> str:
    expected = _type_at(place, inspect.type_info(model))
    if unknown := re.fullmatch(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
        key, fields = unknown[1], getattr(expected, "fields", ())
        nested = [
            f"{field.name}.{key}"
            for field in fields
            if any(inner.name == key for inner in getattr(field.type, "fields", ()))
        ]
        hint = (
            suggestion(nested[0], nested) if nested else suggestion(key, (f.name for f in fields))
        )
        cause = f"unknown key {key!r}{hint}"
    elif place == "format" and cause.startswith(("Invalid enum", "Expected `int` <=")):
        cause = "this version of the format is unknown; a newer fjsp-islands may read it"
    elif cause.endswith(r"regex '\\S'"):
        cause = "the name is blank"
    elif value := re.fullmatch(r"Invalid enum value (.*)", cause):
        cause = f"{value[1]} is not allowed{suggestion(value[1], getattr(expected, 'values', ()))}"
    else:
        cause = cause[0].lower() + cause[1:].replace(" | null", "").replace("`", "")
    return f"{place}: {cause}" if place else cause


def _type_at(place: str, kind: Any) -> Any:
    """Follows a path such as `jobs[2].name` through a model's description."""
    for name in re.findall(r"\w+|\[[^\]]*\]", place):
        fields = {field.name: field.type for field in getattr(kind, "fields", ())}
        kind = fields.get(name) or getattr(kind, "item_type", kind)
        if isinstance(kind, inspect.UnionType):
            kind = max(
                kind.types, key=lambda each: hasattr(each, "fields") + hasattr(each, "values")
            )
    return kind
