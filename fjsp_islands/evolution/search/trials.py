"""An island's part in the race: one method works on one schedule for a given time."""

import time

from fjsp_islands.evolution.messages import TrialRequest
from fjsp_islands.evolution.pausing import finished
from fjsp_islands.evolution.search.method import Method
from fjsp_islands.evolution.search.workspace import Pace, Workspace
from fjsp_islands.evolution.solution import Solution

NEARLY_OVER = 0.9  # Of a trial. No further search begins after it.


def run_trial(method: Method, space: Workspace, start: Solution, trial: TrialRequest) -> Solution:
    """The best schedule; or, of a cooling that is to go on, the one at which it stands."""
    began, work_before = time.perf_counter(), space.work

    def done() -> float:
        if trial.seconds:
            return (time.perf_counter() - began) / trial.seconds
        return (space.work - work_before) / trial.work

    def keep_time() -> None:
        space.progress = done()

    space.activity, space.progress, space.is_late = method.name, 0.0, lambda: done() >= 1
    solution = start
    while space.progress < NEARLY_OVER:
        left = 1 - space.progress
        pace = Pace(
            int(trial.work * left), space.progress, left, trial.stretch, bool(trial.seconds)
        )
        found = finished(method.improve(solution, pace), keep_time)
        space.offer(found)
        solution = space.better(found, solution) if pace.is_final else found
        space.work += len(start.order)  # Even of a method that counts none.
        keep_time()
    space.is_late = lambda: False
    return solution
