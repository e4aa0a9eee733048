"""Seeds for long jobs on many machines, built with a rolling horizon.

Where machines are mostly idle, the makespan hangs on who waits whenever two jobs meet. In a whole
schedule each such choice is held fast by all that follows, so they are best made in order of time.
"""

from collections.abc import Generator, Iterator

import numpy as np

from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.kernels.chance import new_stream
from fjsp_islands.kernels.compiler import Array
from fjsp_islands.kernels.seeds.rollouts import NEVER, Log, Routes, new_traffic, roll_on
from fjsp_islands.model.genes import Genes

# Chosen on square and wide shops of Taillard's kind. Times are in mean durations.
STEP = 2  # So much of the schedule is settled at a time,
HORIZON = 25  # after looking so far ahead.
HEAT = 0.3
DAMPING = 30  # Added to each job's work left, so that prices do not swing wildly near the end.
SAVING = 0.85  # Rollouts leave about this share of the waiting.
BOLDNESS = 0.85  # The power of the ideal prices that is charged, as steep ones waste time.
EVENT_WORK = 4  # Of simulating one operation, in units of one operation's update.
MOST_TRIES_PER_JOB = 100  # And step.


def rolled(
    evaluator: Evaluator, assignment: Array, work: int, generator: np.random.Generator
) -> Iterator[Genes | None]:
    """Yields a quick schedule and then a thorough one, and None wherever else it can pause."""
    shop, horizon = evaluator.shop, RollingHorizon(evaluator, assignment, generator)
    quick = yield from horizon.schedule(0, waiting=0.1)
    yield quick
    ends = evaluator.ends(quick)[shop.job_start[1:] - 1]
    waiting = SAVING * (ends.sum() / max(1, shop.option_duration[assignment].sum()) - 1)
    tries = min(work // (EVENT_WORK * HORIZON * shop.size), MOST_TRIES_PER_JOB * len(shop.jobs))
    yield (yield from horizon.schedule(tries * STEP, max(waiting, 1e-6)))


class RollingHorizon:
    def __init__(
        self, evaluator: Evaluator, assignment: Array, generator: np.random.Generator
    ) -> None:
        shop = self._shop = evaluator.shop
        self._evaluator = evaluator
        self._assignment = assignment
        self._stream = new_stream(generator)
        self._duration = shop.option_duration[assignment].clip(1).astype(np.int64)
        self._work_before = np.append(0, np.cumsum(self._duration))

    def schedule(self, tries: int, waiting: float) -> Generator[None, None, Genes]:
        """With so many rollouts a step, if jobs usually wait for this share of their work."""
        shop, unit = self._shop, self._duration.mean()
        routes = Routes(
            shop.job_start[1:].astype(np.int64),
            shop.option_machine[self._assignment].astype(np.int64),
            self._duration,
            np.ones(shop.size),
            np.zeros(shop.size, bool),
        )
        traffic, ahead = (new_traffic(shop.job_start[:-1], len(shop.machines)) for _ in range(2))
        logs = Log(*np.zeros((2, shop.size), np.int64)), Log(*np.zeros((2, shop.size), np.int64))
        step, horizon = (round(each * unit) for each in (STEP, HORIZON))
        now = -horizon
        while traffic.agenda[1] < NEVER:
            # What a rollout has met keeps its price, or the choices made for it would be void.
            unmet = ahead.op[:, None] + np.arange(now > -horizon, 4 * STEP)
            is_open = unmet < routes.job_stop[:, None]
            prices = self._prices(ahead.op, ahead.start, waiting, DAMPING * unit)
            routes.price[unmet[is_open]] = np.repeat(prices, is_open.sum(axis=1))
            now += step
            times = now, now + horizon
            roll_on(routes, traffic, ahead, logs, times, HEAT * unit, self._stream, tries)
            yield
        return self._evaluator.chromosome(self._assignment, np.argsort(logs[0].start))

    def _prices(self, op: Array, start: Array, waiting: float, damping: float) -> Array:
        """Per job, the price of waiting at which all would end together.

        At r times the usual price a job waits (2 / (1 + r))² times as much as usual. The common
        end is that at which the jobs give way in half of their meetings, as on average they must.
        """
        left = self._work_before[self._shop.job_start[1:]] - self._work_before[op]
        earliest, usual = start + left, waiting * (left + damping)
        ends = earliest.max() + np.linspace(0, 1, 32)[:, None] ** 2 * usual.max()
        patience = np.sqrt((ends - earliest) / usual)
        common = np.interp(1, patience.mean(axis=1), ends[:, 0])
        return np.asarray((2 / np.sqrt((common - earliest) / usual).clip(0.1, 1.9) - 1) ** BOLDNESS)
