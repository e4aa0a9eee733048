"""Asks about a file's doubts at a terminal, and offers to keep the answers."""

import sys
from pathlib import Path

from fjsp_islands.cli.console import say
from fjsp_islands.formats.doubts import Answer, Doubt
from fjsp_islands.formats.reading import Reading


def is_at_terminal() -> bool:
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stderr))


def ask(doubt: Doubt) -> Answer | None:
    """None if it is left open."""
    say(f"{doubt.sentence}.")
    for number, answer in enumerate(doubt.answers, 1):
        say(f"  {number}. {answer}")
    while reply := _reply(
        f"Which is it? Type its number, or only Enter to {'stop' if doubt.stops else 'go on'}: "
    ):
        if reply.isascii() and reply.isdigit() and 1 <= int(reply[:9]) <= len(doubt.answers):
            return doubt.answers[int(reply[:9]) - 1]
    return None


def offer_to_save(shop: Path, reading: Reading) -> None:
    from fjsp_islands.formats.reading_file import reading_beside, reading_text
    from fjsp_islands.formats.text import write_atomically

    path = reading.file or reading_beside(shop)
    say(f"These answers can be kept in {path}, for this export and those like it.")
    if _reply("Keep them? [y/N] ").lower() in ("y", "yes"):
        try:
            write_atomically(path, reading_text(reading))
        except OSError as error:
            say(f"Cannot write it: {error.strerror}.")


def _reply(prompt: str) -> str:
    print(prompt, end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip()
