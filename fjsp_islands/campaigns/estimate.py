"""How long a campaign still needs."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from fjsp_islands.campaigns.plan import Task


class Estimate:
    """Each config's runs take as long as they have so far, or else their time limit."""

    def __init__(self, tasks: Iterable[Task]) -> None:
        self._left, self._examples = Counter[str](), dict[str, Task]()
        for task in tasks:
            self._left[task.entrant.name] += 1
            self._examples[task.entrant.name] = task
        self._done, self._seconds = Counter[str](), defaultdict[str, float](float)

    def count(self, task: Task, seconds: float) -> None:
        self._left[task.entrant.name] -= 1
        self._done[task.entrant.name] += 1
        self._seconds[task.entrant.name] += seconds

    def seconds_left(self, running: Iterable[tuple[Task, float]], cpus: int) -> float | None:
        """`running` has the seconds that each has had. None while any config's time is unknown."""
        lengths = {name: self._length(name) for name in +self._left}
        known: Mapping[str, float] = {
            name: each for name, each in lengths.items() if each is not None
        }
        if len(known) < len(lengths):
            return None
        shares = {name: 1 / max(1, cpus // self._examples[name].islands) for name in known}
        total = sum(self._left[name] * length * shares[name] for name, length in known.items())
        longest = 0.0
        for task, spent in running:
            length = known[task.entrant.name]
            total -= min(spent, length) * shares[task.entrant.name]
            longest = max(longest, length - spent)
        return max(total, longest)

    def _length(self, name: str) -> float | None:
        if self._done[name]:
            return self._seconds[name] / self._done[name]
        task = self._examples[name]
        return 0.0 if task.entrant.solver == "rule" else task.config.run.time_limit
