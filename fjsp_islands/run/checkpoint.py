"""Checkpoints: numpy archives with a JSON header, written atomically and free of pickle.

A run's folder holds `problem.npz`, written once, and its two latest checkpoints.
"""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np

from fjsp_islands.archipelago.state import Account, Milestone, Offspring, RunState
from fjsp_islands.config import Config
from fjsp_islands.errors import InputError, note
from fjsp_islands.evolution.messages import IslandStats, Snapshot
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.formats.schema import conform
from fjsp_islands.formats.text import write_atomically
from fjsp_islands.model.building.assemble import assemble
from fjsp_islands.model.calendar import Downtime
from fjsp_islands.model.clock import Clock
from fjsp_islands.model.placements import Placement
from fjsp_islands.model.replanning.problem import NamedSlot, Problem
from fjsp_islands.model.resources import Pool, no_stints
from fjsp_islands.model.shop import COLUMNS, Setups, format_of
from fjsp_islands.run.migration import row_of, score_of, upgraded_fields

# A file has the first format that can say all it holds. Format 2 stored pools multiplied out.
FORMAT = 1
NEWEST_FORMAT = 4
PROBLEM = "problem.npz"
LATEST = "checkpoint.npz"
PREVIOUS = "checkpoint.previous.npz"
GENES = "assignment", "order", "members", "start"
TOTALS = "lower_bound", "seconds", "seconds_to_best", "stop_reason", "goal_bound"
PLAIN = Placement._fields.index("helpers")  # So many fields of a placement are numbers.
STAFFED = Placement._fields.index("more_tools")  # Before format 4 it had no more than these.
UNSTAFFED = Placement(0, 0, 0, 0)[PLAIN:]
STAGED = "checkpoint.new.npz"


class DamagedError(InputError):
    pass


class Checkpoint(NamedTuple):
    config: Config
    state: RunState


def save_problem(folder: Path, problem: Problem) -> None:
    shop = problem.shop
    header: dict[str, Any] = {
        "shop": {name: getattr(shop, name) for name in ("name", "decimals", "weight_decimals")},
        "names": {name: list(getattr(shop, name)) for name in ("jobs", "machines", "operations")},
        "downtime": shop.downtime,
        "families": shop.setups and list(shop.setups.families),
        "now": problem.now,
    }
    header |= {"doubts": shop.doubts} if shop.doubts else {}
    version = header["format"] = max(format_of(shop), 3 if shop.pools else 1)
    if problem.freeze is not None:
        version = header["format"] = 4
        header |= {"freeze": problem.freeze, "frozen": problem.frozen}
    for_people = {
        "details": shop.details,
        "shift_starts": shop.shift_starts,
        "slots": problem.slots,
    }
    header |= {key: value for key, value in for_people.items() if value}
    if shop.unit:
        header["unit"] = shop.unit
    columns = (name for name, column in COLUMNS.items() if column.since <= version)
    arrays = {
        name: getattr(shop, name) for name in ("job", "option_start", "arcs", "trips", *columns)
    }
    if shop.setups:
        arrays |= {name: getattr(shop.setups, name) for name in Setups._fields[1:]}
    arrays = {name: array for name, array in arrays.items() if array is not None}
    initial = np.array([each[:PLAIN] for each in problem.initial])
    if any(each[PLAIN:] != UNSTAFFED for each in problem.initial):
        header["staffing"] = [
            each[PLAIN : STAFFED if version < 4 else None] for each in problem.initial
        ]
    if version > 1:
        header |= {"pools": shop.pools or None, "groups": shop.groups, "clock": shop.clock}
    elif len(initial):
        initial = initial[:, :4]
    write_atomically(folder / PROBLEM, _pack(header, initial=initial, **arrays))


def require_run(folder: Path) -> None:
    if not (folder / PROBLEM).exists():
        raise InputError(f"{folder}: this is not the folder of a run; it has no {PROBLEM}")


def load_problem(folder: Path) -> Problem:
    require_run(folder)
    with _unpacked(folder / PROBLEM) as (header, arrays):
        columns = {name: arrays[name] for name in (*COLUMNS, "arcs", "trips") if name in arrays}
        columns["groups"] = [tuple(group) for group in header.get("groups", ())]
        columns |= upgraded_fields(header, arrays)
        owner = np.repeat(np.arange(len(arrays["job"])), np.diff(arrays["option_start"]))
        keys = "option_machine", "option_duration", "option_workers", "option_setup"
        options = np.column_stack([owner, *(columns.pop(key) for key in keys if key in columns)])
        clock = msgspec.convert(header.get("clock"), Clock | None)
        shop = assemble(
            **header["shop"],
            **header["names"],
            **columns,
            job=arrays["job"],
            options=options,
            downtime=tuple(Downtime(*entry) for entry in header["downtime"]),
            setups=header["families"]
            and Setups(header["families"], *map(arrays.get, Setups._fields[1:])),  # type: ignore[arg-type]
            pools=[Pool(*each) for each in header.get("pools") or ()],
            doubts=tuple(header.get("doubts", ())),
            details=header.get("details"),
            shift_starts=[tuple(each) for each in header.get("shift_starts", ())],
            clock=clock,
            unit=clock.unit if clock else header.get("unit"),
        )
        rows = zip_longest(arrays["initial"].tolist(), header.get("staffing", ()), fillvalue=())
        return Problem(
            shop,
            msgspec.convert([[*row, *rest] for row, rest in rows], list[Placement]),
            header["now"],
            header.get("freeze"),
            msgspec.convert(header.get("frozen", []), list[Placement]),
            [NamedSlot(*each) for each in header.get("slots", ())],
        )


def save_checkpoint(folder: Path, config: Config, state: RunState) -> None:
    """The new checkpoint is whole on disk before either older one is touched."""
    groups = [
        state.front,
        state.returned_seeds,
        *(snapshot.population for snapshot in state.islands),
    ]
    solutions = list({id(each): each for group in groups for each in group}.values())
    number = {id(solution): index for index, solution in enumerate(solutions)}
    header = {
        "config": config,
        "solutions": [(row_of(each.score), each.digest, each.tabu_settings) for each in solutions],
        "groups": [[number[id(each)] for each in group] for group in groups],
        "tallies": [asdict(snapshot.stats) for snapshot in state.islands],
        "history": [(at, island, row_of(score)) for at, island, score in state.history],
        "totals": {name: getattr(state, name) for name in TOTALS},
        "search_plan": state.search_plan,
        "accounts": state.accounts,
        "operators": state.operators,
        "absent_seconds": state.absent_seconds,
    }
    arrays = {name: np.array([getattr(each, name) for each in solutions]) for name in GENES}
    arrays |= {f"stints{at}": each.stints for at, each in enumerate(solutions) if len(each.stints)}
    header["format"] = 3 if arrays["members"].size or len(arrays) > len(GENES) else FORMAT
    if config.needs_format_4:
        header["format"] = 4
    staged = folder / STAGED
    write_atomically(staged, _pack(header, **arrays))
    if (folder / LATEST).exists():
        (folder / LATEST).replace(folder / PREVIOUS)
    staged.replace(folder / LATEST)


def has_checkpoint(folder: Path) -> bool:
    return any((folder / name).exists() for name in (STAGED, LATEST, PREVIOUS))


def load_checkpoint(folder: Path) -> Checkpoint:
    """The latest checkpoint that is sound."""
    damage = []
    for path in (folder / STAGED, folder / LATEST, folder / PREVIOUS):
        if path.exists():
            try:
                checkpoint = _read_checkpoint(path)
            except DamagedError as error:
                damage.append(str(error))
                continue
            if damage:
                note(f"{damage[0]}; using {path.name}.")
            return checkpoint
    raise DamagedError("; ".join(damage) or f"{folder}: there is no checkpoint in this folder")


def _read_checkpoint(path: Path) -> Checkpoint:
    with _unpacked(path) as (header, arrays):
        arrays.setdefault("members", np.zeros((*arrays["start"].shape, 0), np.int32))
        genes = zip(*map(arrays.__getitem__, GENES), strict=True)
        solutions = [
            Solution(
                assignment,
                order,
                members,
                start,
                score_of(score),
                digest,
                tabu_settings,
                arrays.get(f"stints{at}", no_stints()),
            )
            for at, (
                (assignment, order, members, start),
                (score, digest, tabu_settings),
            ) in enumerate(zip(genes, header["solutions"], strict=True))
        ]
        front, returned_seeds, *populations = (
            [solutions[i] for i in group] for group in header["groups"]
        )
        islands = [
            Snapshot(population, IslandStats(**stats))
            for population, stats in zip(populations, header["tallies"], strict=True)
        ]
        history = [
            Milestone(at, island, score_of(score)) for at, island, score in header["history"]
        ]
        state = RunState(front, islands, returned_seeds, history, **header["totals"])
        state.search_plan = header.get("search_plan", {})
        state.accounts = msgspec.convert(header.get("accounts", {}), dict[str, Account])
        state.operators = msgspec.convert(header.get("operators", {}), dict[str, Offspring])
        state.absent_seconds = header.get("absent_seconds", 0.0)
        return Checkpoint(conform(header["config"], Config), state)


def _pack(header: dict[str, Any], **arrays: Any) -> bytes:
    text = np.frombuffer(msgspec.json.encode({"format": FORMAT, **header}), np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, header=text, **arrays)
    return buffer.getvalue()


@contextmanager
def _unpacked(path: Path) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """The header and arrays of an archive, whose checksums expose any damage."""
    try:
        with zipfile.ZipFile(path) as archive:
            arrays = {
                name.removesuffix(".npy"): np.load(
                    io.BytesIO(archive.read(name)), allow_pickle=False
                )
                for name in archive.namelist()
            }
        header = msgspec.json.decode(arrays["header"].tobytes())
        if header["format"] > NEWEST_FORMAT:
            raise InputError(f"{path}: format {header['format']} needs a newer fjsp-islands")
        yield header, arrays
    except InputError:
        raise
    except Exception as error:
        raise DamagedError(f"{path} is damaged ({error})") from None
