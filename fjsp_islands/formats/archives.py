"""Files inside .gz and .zip archives."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import PurePosixPath
from typing import IO

from fjsp_islands.errors import InputError, some_of, suggestion

MAX_UNPACKED_BYTES = 256 * 1024**2
Members = dict[str, Callable[[], bytes]]  # Each is unpacked only when it is asked for.


def members_of(content: bytes, name: str) -> Members | None:
    """The files in an archive, or None if it is not one. A workbook is not."""
    if content.startswith(b"\x1f\x8b"):
        _check_size(int.from_bytes(content[-4:], "little"))
        return {name.removesuffix(".gz"): partial(_unpack, partial(gzip.open, io.BytesIO(content)))}
    if not content.startswith(b"PK\x03\x04") or name.lower().endswith((".xlsx", ".xlsm")):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise InputError(f"this is not a readable archive ({error})") from None
    if {"xl/workbook.xml", "mimetype", "[Content_Types].xml"} & set(archive.namelist()):
        return None

    def unpack(member: zipfile.ZipInfo) -> bytes:
        _check_size(member.file_size)
        return _unpack(partial(archive.open, member))

    return {
        member.filename: partial(unpack, member)
        for member in archive.infolist()
        if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
    }


def picked(names: Sequence[str], pick: str | None, what: str) -> int:
    """Which of several the user chose: by name, by its stem, or by its place from 1."""
    if not names:
        raise InputError(f"it holds no {what}")
    if pick is None:
        if len(names) > 1:
            raise InputError(
                f"it holds {len(names)} {what}: {some_of(names)}; choose one with --pick"
            )
        return 0
    for spell in (
        str,
        lambda name: PurePosixPath(name).name,
        lambda name: PurePosixPath(name).stem,
    ):
        found = [at for at, name in enumerate(names) if spell(name).casefold() == pick.casefold()]
        if len(found) > 1:
            raise InputError(
                f"--pick {pick} fits {some_of([names[at] for at in found])}; give the whole name"
            )
        if found:
            return found[0]
    if pick.isdecimal() and 1 <= int(pick) <= len(names):
        return int(pick) - 1
    raise InputError(f"none of its {what} is named {pick!r}{suggestion(pick, names)}")


def _check_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB; unpack it "
            "yourself"
        )


def _unpack(open_member: Callable[[], IO[bytes] | gzip.GzipFile]) -> bytes:
    """An archive may understate its size, so what comes is counted too."""
    try:
        with open_member() as file:
            content = file.read(MAX_UNPACKED_BYTES + 1)
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"this is not a readable archive ({error})") from None
    _check_size(len(content))
    return content
