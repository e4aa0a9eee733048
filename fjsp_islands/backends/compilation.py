"""Compiles a factory's kernels on two cores. numba uses one, so a second process takes half."""

import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace

from filelock import FileLock

from fjsp_islands.backends.machine import available_cpus, import_path
from fjsp_islands.cache import CACHE_VARIABLE, cache_root, kernel_folder
from fjsp_islands.evolution.plan import SearchPlan
from fjsp_islands.evolution.warm_up import SUM_OF_ENDS, exercise, warm_up, with_tie_breakers

HELPERS_METHOD = "exchanges"  # The slowest to compile.


def prepare(plan: SearchPlan) -> None:
    """The halves only fill the cache. Whatever they leave out, the warm-up compiles."""
    if HELPERS_METHOD in plan.methods and available_cpus() > 1 and _is_first_of_its_form(plan):
        with FileLock(kernel_folder() / f"{plan.form}-halves.lock"):
            if _is_first_of_its_form(plan):
                with suppress(OSError):
                    _compile_in_halves(plan)
                warm_up(plan)
    warm_up(plan)


def _is_first_of_its_form(plan: SearchPlan) -> bool:
    """Later plans find most of their kernels compiled."""
    return not any(kernel_folder().glob(f"{plan.method}-{plan.form}*.done"))


def _compile_in_halves(plan: SearchPlan) -> None:
    """The helper takes the seeds and both annealings, and this process the other searches."""
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env=os.environ | {CACHE_VARIABLE: str(cache_root()), "PYTHONPATH": import_path()},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as helper:
        assert helper.stdin
        own = dict(with_tie_breakers(plan).methods)
        helpers = {HELPERS_METHOD: own.pop(HELPERS_METHOD)}
        half = replace(plan, methods=helpers, sweeps=False, goal=SUM_OF_ENDS, operators=())
        pickle.dump(half, helper.stdin)
        helper.stdin.flush()
        exercise(replace(plan, methods=own, seeds={}), SUM_OF_ENDS)
        helper.wait()


def _end_with_owner() -> None:
    """The system closes our input however the owner ends."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    half = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_owner, daemon=True).start()
    exercise(half)
