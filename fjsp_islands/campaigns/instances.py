"""Finds a campaign's instances: by their paths, or by their names anywhere in a collection."""

import glob
import os
import re
from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from fjsp_islands.errors import InputError, note, some_of
from fjsp_islands.formats.benchmarks.best_known import BestKnown, read_best_known
from fjsp_islands.formats.tables.meaning.neighbours import companions
from fjsp_islands.formats.text import legible

_INSTANCE = re.compile(r"(?i)(.+?)\.(fjsw?|txt|json|zip)(\.gz)?")


def expanded(pattern: str) -> str:
    found = os.path.expandvars(pattern)
    if unset := re.search(r"\$\{?([A-Z_]\w*)", found):
        raise InputError(f"{pattern!r} needs the environment variable {unset[1]}")
    return os.path.expanduser(found)


def by_paths(patterns: Sequence[str], home: Path) -> dict[str, Path]:
    """Each named by its stem, or by as much of its path as tells it from the others."""
    paths: dict[Path, None] = {}
    for pattern in patterns:
        matches = sorted(glob.glob(expanded(pattern), root_dir=home, recursive=True))
        is_pattern = glob.has_magic(pattern)  # A folder is a shop only if it is named outright.
        files = [
            Path(os.path.abspath(home / match))
            for match in matches
            if not ((home / match).is_dir() and is_pattern) and not match.endswith(".reading.toml")
        ]
        if not files:
            raise InputError(f"instances: no file matches {expanded(pattern)!r}")
        paths |= dict.fromkeys(files)
    for companion in [file for path in paths for file in companions(path).values()]:
        paths.pop(companion, None)
    stems = Counter(path.stem for path in paths)
    root = os.path.commonpath([path.parent for path in paths])
    return {
        legible(path.stem if stems[path.stem] == 1 else path.relative_to(root).as_posix()): path
        for path in paths
    }


def by_names(patterns: Sequence[str], collection: Path) -> dict[str, Path]:
    """A pattern may have alternatives, as in "new|old". Of two files, the topmost counts."""
    if not collection.is_dir():
        raise InputError(f"collection: there is no folder {collection}")
    files: dict[str, Path] = {}
    for path in sorted(collection.rglob("*.*"), key=lambda path: (len(path.parts), path)):
        if named := _INSTANCE.fullmatch(path.name):
            files.setdefault(legible(named[1]), Path(os.path.abspath(path)))
    found, missing = dict[str, Path](), []
    for pattern in patterns:
        matches = (
            sorted(name for name in files if fnmatchcase(name, each)) for each in pattern.split("|")
        )
        names = next(filter(None, matches), [])
        found |= {name: files[name] for name in names}
        if not names:
            missing.append(pattern)
    if not found:
        raise InputError(f"{collection} has none of the instances: {some_of(missing, 50)}")
    if missing:
        note(f"{collection} lacks these instances, which are left out: {some_of(missing, 50)}.")
    return found


def tables_of_best_known(patterns: Sequence[str], home: Path) -> list[BestKnown]:
    """Of several, those that are there."""
    paths = [home / expanded(each) for each in patterns]
    there = [path for path in paths if path.is_file()]
    if len(paths) > 1 and not there:
        note(f"There is no table of best known values at {some_of(map(str, paths))}.")
    return list(map(read_best_known, paths if len(paths) == 1 else there))
