"""Files as lines of a job's log, the one way back that the Jobs API offers."""

import base64
import binascii
import io
import os
import sys
import threading
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fjsp_islands.formats.text import write_atomically

MARK = "fjsp-islands-parcel "
LINE_BYTES = 2048  # Short enough that other writers to the log cannot split a line.
PULSE = 10.0  # Seconds between the lines that tell a quiet job from a dead connection.
END = "."
_SENDING = threading.Lock()  # A campaign's runs have a thread each.


def _send(piece: str) -> None:
    os.write(sys.stderr.fileno(), f"{MARK}{piece}\n".encode())


@contextmanager
def pulsing() -> Iterator[None]:
    """For a job's whole life. It marks the end too, so that nobody need fetch the log again."""
    is_over = threading.Event()

    def beat() -> None:
        while not is_over.wait(PULSE):
            _send("")

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        is_over.set()
        _send(END)


def send_files(root: Path, files: Iterable[Path]) -> int:
    """Writes the files to the log, and returns how many bytes of it they take."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        # A campaign's row.json says that its run is finished, so it must land last.
        for file in sorted(filter(Path.is_file, files), key=lambda file: file.name == "row.json"):
            archive.write(file, file.relative_to(root))
    text = base64.b64encode(buffer.getvalue()).decode()
    lines = (text[first : first + LINE_BYTES] for first in range(0, len(text), LINE_BYTES))
    with _SENDING:
        for line in ("<", *lines, ">"):
            _send(line)
    return len(text)


class FileReceiver:
    """Writes the files in a log to a folder. A transfer that was cut short is dropped."""

    def __init__(self, folder: Path) -> None:
        self.has_ended = False
        self._folder = folder.resolve()
        self._pieces: list[str] = []

    def feed(self, line: str) -> str:
        """Takes a line of the log, and returns what of it is meant for people."""
        text, mark, piece = line.partition(MARK)
        if piece == "<":
            self._pieces = []
        elif piece == ">":
            with suppress(zipfile.BadZipFile, binascii.Error):
                self._unpack(base64.b64decode("".join(self._pieces)))
        elif piece == END:
            self.has_ended = True
        elif mark:
            self._pieces.append(piece)
        return text

    def _unpack(self, content: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for name in archive.namelist():
                target = (self._folder / name).resolve()
                if target.is_relative_to(self._folder):
                    target.parent.mkdir(parents=True, exist_ok=True)
                    write_atomically(target, archive.read(name))
