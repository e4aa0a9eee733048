"""From the shared flags to a reading, a run and its folder."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fjsp_islands.cli import questions
from fjsp_islands.cli.console import say
from fjsp_islands.errors import note
from fjsp_islands.formats.doubts import Answer, Doubt
from fjsp_islands.formats.names import CHOICES
from fjsp_islands.formats.reading import Reading

if TYPE_CHECKING:
    from fjsp_islands.run.preparation import Run

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
EXAMPLE_SECONDS = 6
READING = (*CHOICES, "columns", "sheets", "statuses", "only", "start", "pick", "file", "is_strict")


@contextmanager
def explained(
    shop: Path, flags: Mapping[str, Any], quiet: bool = False, is_told: bool = True
) -> Iterator[Reading]:
    """What the flags of `reading` ask for. Afterwards it says how the file was read."""
    how, given = Reading(**{key: flags[key] for key in READING}), list[Answer | None]()

    def ask(doubt: Doubt) -> Answer | None:
        given.append(questions.ask(doubt))
        return given[-1]

    how.ask = ask if questions.is_at_terminal() else None
    yield how
    if is_told:
        for line in how.account:
            if line in how.cautions:
                note(line)
            elif not quiet:
                say(line)
        for doubt in how.doubts:
            say(f"Doubt: {doubt}")
    if any(given):
        questions.offer_to_save(shop, how)


def run_from(flags: dict[str, Any], quiet: bool = False) -> "Run":
    """What the flags of `problem_and_config` ask for."""
    from fjsp_islands.config import load_config
    from fjsp_islands.inputs import problem_of
    from fjsp_islands.run.plugins import plugins_of
    from fjsp_islands.run.preparation import Run

    keys = ("islands", "time_limit", "generations", "target", "seed", "backend")
    config = load_config(flags["config"]).overridden(
        **{key: flags.get(key) for key in (*keys, "objective", "weights", "pareto", "timing")}
    )
    plugins = plugins_of(flags["config"], config)
    if flags["instance"] is None:
        say("No instance was given, so this solves the bundled example shop.")
        if not (config.run.time_limit or config.run.generations or config.run.target):
            config = config.overridden(time_limit=EXAMPLE_SECONDS)
    path = flags["instance"] or EXAMPLES / "example.fjs"
    with explained(path, flags, quiet) as how:
        problem = problem_of(path, flags["initial"], flags["now"], how, flags["freeze"])
    return Run(problem, config, plugins=plugins)


def new_folder(name: str) -> Path:
    """A folder under runs/ that no other run has, even one started in the same second."""
    from fjsp_islands.errors import InputError
    from fjsp_islands.formats.text import file_name

    stem = f"{time.strftime('%Y%m%d-%H%M%S')}-{file_name(name)}"
    for copy in count(1):
        folder = Path("runs", stem if copy == 1 else f"{stem}-{copy}")
        try:
            folder.mkdir(parents=True)
        except OSError as error:
            if folder.exists():
                continue
            raise InputError(
                f"{folder}: cannot make this folder: {error.strerror}; choose one with --out"
            ) from None
        break
    return folder
