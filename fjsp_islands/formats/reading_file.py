"""A reading as a TOML file: what the sheets, columns and status words of an export mean."""

import json
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fjsp_islands.errors import InputError, located, suggestion
from fjsp_islands.formats.doubts import Answer, Setting
from fjsp_islands.formats.names import CHOICES
from fjsp_islands.formats.reading import Reading
from fjsp_islands.formats.text import legible, read_text

FORMAT = 1
TABLES: dict[str, Setting] = {
    "sheets": "sheet",
    "columns": "column",
    "status": "status",
    "only": "only",
}
KEYS: dict[str, Setting] = {"layout" if key == "format" else key: key for key in CHOICES}
HEAD = "# How fjsp-islands reads this export. To answer a doubt, take the # off one line below it."


def reading_beside(shop: Path) -> Path:
    shop = shop.absolute()
    stem = shop.name if shop.is_dir() else Path(shop.name.removesuffix(".gz")).stem
    return shop.parent / f"{stem}.reading.toml"


def load_answers(path: Path) -> list[Answer]:
    with located(path):
        try:
            content = tomllib.loads(read_text(path))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"this is not valid TOML: {error}") from None
        if (version := content.pop("format", FORMAT)) != FORMAT:
            raise InputError(
                f"format {version!r} needs a newer fjsp-islands; a layout is set by 'layout'"
            )
        return [answer for key, value in content.items() for answer in _answers(key, value)]


def _answers(key: str, value: Any) -> Iterator[Answer]:
    if key in KEYS and isinstance(value, str):
        yield Answer(KEYS[key], value)
    elif key in TABLES and isinstance(value, dict):
        for name, meaning in value.items():
            if not isinstance(meaning, str | int):
                raise InputError(f"[{key}] {name}: expected a word in quotes")
            yield Answer(TABLES[key], str(meaning), name)
    elif key in KEYS or key in TABLES:
        raise InputError(f"{key}: expected {'a word in quotes' if key in KEYS else 'a table'}")
    else:
        raise InputError(f"there is no setting {key!r}{suggestion(key, [*KEYS, *TABLES])}")


def reading_text(reading: Reading) -> str:
    """All that is known, and each doubt as a choice that is commented out."""
    lines: dict[str, list[str]] = defaultdict(list)
    covered = {
        each.name.rpartition(":")[2] or each.setting
        for doubt in reading.doubts
        for each in doubt.answers
    }
    flags = [Answer(key, value) for key in CHOICES if (value := getattr(reading, key))]
    flags += [each for setting in TABLES.values() for each in reading.said(setting)]
    covered |= {each.name for each in (*reading.answers, *flags) if each.setting == "column"}
    found = [
        each
        for each in reading.meanings
        if (each.name.rpartition(":")[2] or each.setting) not in covered
    ]
    for answer in {each[::2]: each for each in (*found, *reading.answers, *flags)}.values():
        lines[_table_of(answer)].append(_line(answer))
    for doubt in reading.doubts:
        for table in dict.fromkeys(map(_table_of, doubt.answers)) or [""]:
            choices = (each for each in doubt.answers if _table_of(each) == table)
            lines[table] += ["", _comment(f"Doubt: {doubt.text}.")]
            for each in choices:
                remark = f"  # {each.when}" if each.when else ""
                lines[table].append(_comment(_line(each) + remark))
    parts = [
        [HEAD, f"format = {FORMAT}", *lines[""]],
        *([f"[{key}]", *lines[key]] for key in TABLES),
    ]
    return "\n\n".join(map("\n".join, parts)) + "\n"


def _table_of(answer: Answer) -> str:
    return next((key for key, setting in TABLES.items() if setting == answer.setting), "")


def _line(answer: Answer) -> str:
    key = next((key for key, setting in KEYS.items() if setting == answer.setting), None)
    return f"{key or _quoted(answer.name)} = {_quoted(answer.value)}"


def _quoted(text: str) -> str:
    return json.dumps(legible(text), ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    return "# " + "".join(
        letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in text
    )
