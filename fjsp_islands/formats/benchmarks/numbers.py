"""A text file as a stream of exact numbers that remember their lines."""

import re
from decimal import Decimal
from functools import cached_property

import numpy as np

from fjsp_islands.errors import InputError, located
from fjsp_islands.model.units import Integers, decimals_of, exact, to_ticks

_COMMENT = re.compile(r"(#|//|%).*")
_PLAIN_BYTES = b"0123456789 \t\n"


class LayoutError(InputError):
    """The numbers do not fit a layout. `reached` tells which of several layouts fitted longest."""

    def __init__(self, message: str, reached: int = 0) -> None:
        super().__init__(message)
        self.reached = reached


class Numbers:
    """The header's words, and every number after it, times 10^decimals."""

    def __init__(self, text: str) -> None:
        if any(mark in text for mark in "#/%"):
            text = _COMMENT.sub("", text)
        self.ends_abruptly = not text[-1:].isspace()
        stripped = text.lstrip()
        first, _, body = stripped.partition("\n")
        self.header_line = text.count("\n", 0, len(text) - len(stripped)) + 1
        self.header = first.split()
        self.decimals = 0
        content = body.encode()
        if content.translate(None, _PLAIN_BYTES):
            content = re.sub(r"[^\S\n]", " ", body).encode()

        characters = np.frombuffer(b" " + content + b" ", np.uint8)
        edges = np.flatnonzero(np.diff(np.isin(characters, tuple(b" \t\n")).view(np.int8)))
        newlines = np.flatnonzero(characters == ord("\n"))
        self.line = np.searchsorted(newlines, edges[::2], "right") + self.header_line + 1
        if not len(edges):
            self.values = np.zeros(0, np.int64)
        elif content.translate(None, _PLAIN_BYTES) or (edges[1::2] - edges[::2]).max() > 13:
            self.values = self._parse_words(content.split())
        else:
            self.values = np.fromstring(content, np.int64, sep=" ")

    def _parse_words(self, words: list[bytes]) -> Integers:
        parsed: dict[bytes, Decimal] = {}
        for word in dict.fromkeys(words):
            text = word.decode().replace("−", "-")
            try:
                if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
                    raise InputError(
                        f"{text} may be a decimal or thousands; write it without a comma"
                    )
                size = exact(text.removeprefix("-").replace(",", "."), "value")
            except InputError as error:
                raise InputError(f"line {self.line[words.index(word)]}: {error}") from None
            parsed[word] = -size if text.startswith("-") else size
        self.decimals = max(map(decimals_of, parsed.values()))
        with located("the largest value"):
            to_ticks(max(map(abs, parsed.values())), self.decimals)
        ticks = {word: int(value.scaleb(self.decimals)) for word, value in parsed.items()}
        return np.fromiter(map(ticks.__getitem__, words), np.int64, len(words))

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def whole(self) -> Integers:
        """The values as counts or indices; one with a fraction becomes -2, which is neither."""
        if not self.decimals:
            return self.values
        quotient, remainder = np.divmod(self.values, 10**self.decimals)
        return np.where(remainder == 0, quotient, -2)

    @cached_property
    def line_starts(self) -> Integers:
        """The position of each line's first number, and last the end."""
        return np.append(np.flatnonzero(np.diff(self.line, prepend=0)), len(self))

    def show(self, position: int) -> str:
        return f"{Decimal(int(self.values[position])).scaleb(-self.decimals).normalize():f}"

    def error(self, position: int, cause: str) -> LayoutError:
        line = self.line[min(position, len(self) - 1)] if len(self) else self.header_line
        return LayoutError(f"line {line}: {cause}", position + 1)

    def header_counts(self, names: str, least: int, most: int) -> list[int]:
        """The first `least` words of the header, which may have up to `most`."""
        words = self.header[:least]
        if not least <= len(self.header) <= most or not all(
            re.fullmatch(r"[0-9]{1,15}([.,]0*)?", word) for word in words
        ):
            shown = " ".join(self.header)[:60]
            raise LayoutError(f"line {self.header_line}: expected '{names}', found {shown!r}")
        return [int(re.split("[.,]", word)[0]) for word in words]
