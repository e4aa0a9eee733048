"""The one place where files are read and written as bytes and text."""

import codecs
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from fjsp_islands.errors import InputError
from fjsp_islands.formats.doubts import Answer, Question

MAX_FILE_BYTES = 2 * 1024**3
CODE_PAGES = {
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "gb18030": "Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
    "cp1254": "Turkish",
    "cp1252": "Western",
}

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_WESTERN = re.compile(r"[\x00-\x7f\xa0À-ÿŒœŠšŽžŸ€°µ§ºª²´–—‘’“”„…«»]*")


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size <= MAX_FILE_BYTES:
            with path.open("rb") as file:
                # A pipe or device states no size, so count what comes.
                content = bytearray()
                while len(content) <= MAX_FILE_BYTES and (chunk := file.read(1 << 24)):
                    content += chunk
            if len(content) <= MAX_FILE_BYTES:
                return bytes(content)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES >> 30} GiB")


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or an encrypted workbook; save it as plain .xlsx")
    return content.startswith(b"PK\x03\x04")


def read_text(path: Path, encoding: str | None = None) -> str:
    return decode(read_bytes(path), encoding)


def decode(content: bytes, encoding: str | None = None) -> str:
    """Text with plain newlines, from whatever encoding the file marks or the user names."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if not marked and not encoding and (head := content[:200]).count(0) > len(head) // 8:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(marked or encoding or "utf-8")
    except LookupError:
        raise InputError(f"{encoding!r} is not a known text encoding") from None
    except UnicodeError as error:
        if marked or encoding:
            raise InputError(f"this is not {marked or encoding} text: {error}") from None
        text = _as_western(content)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line}: there is a NUL byte, so this is not a text file")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _as_western(content: bytes) -> str:
    """Windows-1252, unless the result looks like another script read in the wrong code page."""
    text = content.decode("cp1252", errors="replace")
    odd = re.search(r"[^\x00-\x7f]{4}|[a-z][ŠŒŽŸ]|[A-Za-z][€§…–—„”][a-z]", text)
    plausible = _WESTERN.match(text)
    position = min(odd.start() if odd else len(text), plausible.end() if plausible else 0)
    if position < len(text):
        line = text.count("\n", 0, position) + 1
        raise Question(
            f"line {line}: the text is in a legacy code page that cannot be told from the file",
            *(
                Answer("encoding", page, when=f"if it is {script}")
                for page, script in CODE_PAGES.items()
            ),
        )
    return text


def legible(text: str) -> str:
    """Text from a path, fit to be stored: bytes that are not UTF-8 become escapes."""
    return text.encode(errors="backslashreplace").decode()


def file_name(name: str) -> str:
    """A name made safe for a file or folder."""
    name = os.fsdecode(name.encode(sys.getfilesystemencoding(), errors="replace"))
    return re.sub(r"[^\w.-]+", "_", name).strip(".")[:60] or "_"


def write_atomically(path: Path, content: bytes | str) -> None:
    """Replaces `path` whole or not at all, so a crash or a full disk leaves the old file."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            partial.unlink()
