"""Reads what runs of earlier releases stored.

Format 2 had an option for every worker and tool that a pool offers, and so needed no members.
"""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from fjsp_islands.archipelago.state import RunState
from fjsp_islands.evolution.messages import Snapshot
from fjsp_islands.evolution.solution import Solution
from fjsp_islands.model.fingerprint import choices_of
from fjsp_islands.model.goals.score import Score
from fjsp_islands.model.resources import NONE, USED, Groups
from fjsp_islands.model.shop import Shop


def upgraded_fields(header: dict[str, Any], arrays: dict[str, Any]) -> dict[str, Any]:
    """The fields of a shop that an older problem.npz lacks, or holds in another way."""
    fields: dict[str, Any] = {}
    if "job_release" not in arrays:
        fields["job_release"] = arrays["release"][np.unique(arrays["job"], return_index=True)[1]]
    if "held" in arrays:
        ready, (workers, tools) = np.append(arrays["ready"], arrays["held_ready"]), arrays["held"].T
        groups = Groups([(resource,) for resource in range(len(ready))])
        copies = (np.unique(tools[first:stop]) for first, stop in pairwise(arrays["option_start"]))
        tools = [NONE if each[0] < 0 else groups.number(tuple(each.tolist())) for each in copies]
        fields |= {
            "ready": ready,
            "groups": groups,
            "option_workers": workers,
            "tools": np.array(tools),
        }
    return fields


def upgraded_state(state: RunState, shop: Shop) -> RunState:
    """With the solutions of format 2 in today's options and members."""
    if not shop.use_kinds or not state.front or state.front[0].members.size:
        return state
    option, members = choices_of(shop)
    members = members[:, [kind in shop.use_kinds for kind in USED]].astype(np.int32)

    def upgraded(solutions: list[Solution]) -> list[Solution]:
        return [
            replace(
                each,
                assignment=option[each.assignment].astype(np.uint32),
                members=members[each.assignment],
            )
            for each in solutions
        ]

    return replace(
        state,
        front=upgraded(state.front),
        islands=[Snapshot(upgraded(each.population), each.stats) for each in state.islands],
        returned_seeds=upgraded(state.returned_seeds),
    )


# Up to format 3 a score is a row of these terms, its excess and its reordered operations.
ROW_TERMS = (
    "makespan",
    "max_workload",
    "total_workload",
    "tardiness",
    "late_jobs",
    "max_lateness",
    "flow_time",
)


def row_of(score: Score) -> list[Any]:
    """Format 4 adds any other terms, by their keys."""
    row: list[Any] = [
        *(score.terms.get(key, 0) for key in ROW_TERMS),
        score.excess,
        score.reordered,
    ]
    if others := {key: value for key, value in score.terms.items() if key not in ROW_TERMS}:
        row.append(others)
    return row


def score_of(row: list[Any]) -> Score:
    """Format 1 has only the first few."""
    terms = dict.fromkeys(ROW_TERMS, 0) | dict(zip(ROW_TERMS, row, strict=False))
    rest = row[len(ROW_TERMS) :]
    return Score(terms | dict(*rest[2:]), *rest[:2])
