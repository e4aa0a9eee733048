"""The table of terms. Each row says how one is measured, estimated and bounded."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from operator import attrgetter

import numpy as np

from fjsp_islands.model.clock import SECONDS
from fjsp_islands.model.goals.estimates import Estimate, OnEnds, OnOptions
from fjsp_islands.model.plugins import Plugin
from fjsp_islands.model.resources import WHOLE, packed
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.units import FOREVER, Integers, exact_dot


def per_time(shop: Shop) -> int:
    return int(10**shop.decimals)


def per_weight(shop: Shop) -> int:
    return int(10**shop.weight_decimals)


def per_weighted_time(shop: Shop) -> int:
    return per_time(shop) * per_weight(shop)


def per_millionth_time(shop: Shop) -> int:
    return per_time(shop) * WHOLE


def per_money(shop: Shop) -> int:
    """Rates are per hour, if the shop's times have a unit."""
    return per_millionth_time(shop) * SECONDS["hours"]


def per_piece(shop: Shop) -> int:
    return 1


def nothing(shop: Shop) -> int:
    return 0


def no_bound(shop: Shop) -> int:
    return -FOREVER


@dataclass(frozen=True, eq=False)
class Term:
    """Its values are in ticks, of which `scale` make one of the user's units."""

    name: str
    label: str
    measure: Callable[[Schedule], float]
    estimate: Estimate
    scale: Callable[[Shop], int] = per_time
    least: Callable[[Shop], int] = nothing  # No schedule has less. `bounds` tightens some of these.
    lack: Callable[[Shop], str | None] | None = None  # Why a shop cannot have it, if it cannot.
    plugin: Plugin | None = None  # If it is a user's own.

    @cached_property
    def key(self) -> str:
        """Its name in a score and in result.json."""
        return self.name.replace("-", "_")

    def lack_in(self, shop: Shop, has_old_plan: bool) -> str | None:
        if self.estimate == "old plan" and not has_old_plan:
            return "there is no initial plan to compare with"
        return self.lack(shop) if self.lack else None

    @property
    def ends(self) -> OnEnds | None:
        """If it goes by the jobs' ends, and never gains by their waiting."""
        if isinstance(self.estimate, OnEnds) and self.estimate.form != "lead":
            return self.estimate
        return None

    @property
    def leads(self) -> OnEnds | None:
        """If it goes by how early jobs end."""
        if isinstance(self.estimate, OnEnds) and self.estimate.form == "lead":
            return self.estimate
        return None

    @property
    def waits(self) -> bool:
        """Whether it can gain by an operation's starting later than it could."""
        return bool(self.leads) or self.estimate == "old plan"


def of_jobs(name: str, label: str, ends: OnEnds, scale: Callable[[Shop], int]) -> Term:
    least = no_bound if ends.form == "worst" else nothing
    lack = _lack_of_due_dates if ends.date == "due" else None
    return Term(name, label, partial(_measure_ends, ends), ends, scale, least, lack)


def of_plugin(plugin: Plugin) -> Term:
    name = plugin.name
    return Term(name, name, plugin.measure, "call", per_piece, no_bound, plugin=plugin)


def _measure_ends(ends: OnEnds, schedule: Schedule) -> int:
    return ends.value(schedule.shop, schedule.completion)


def _lack_of_due_dates(shop: Shop) -> str | None:
    return None if shop.has_due_dates else "no job has a due date"


def _alike(shop: Shop) -> Integers:
    return np.ones(len(shop.jobs), np.int64)


def _makespan(schedule: Schedule) -> int:
    return schedule.makespan


def _max_workload(schedule: Schedule) -> int:
    return int(schedule.load.max())


def _total_workload(schedule: Schedule) -> int:
    return int(schedule.load.sum())


def _setup_time(schedule: Schedule) -> int:
    return int(schedule.changeover.sum())


def _least_setup_time(shop: Shop) -> int:
    """Every family is changed to from another, unless a machine begins with it."""
    if shop.setups is None:
        return 0
    used = np.unique(shop.family[~shop.is_sign_off])
    between = shop.setups.times.min(axis=0)[np.ix_(used, used)]
    entering = between.min(axis=0, initial=FOREVER, where=~np.eye(len(used), dtype=bool))
    return int(np.sort(entering)[: -len(shop.machines)].sum())


def _cost(schedule: Schedule) -> int:
    shop = schedule.shop
    return exact_dot(schedule.working_time, shop.rate) * SECONDS[shop.unit or "hours"]


def _option_rates(shop: Shop) -> Integers:
    """With the cheapest workers that each option allows."""
    starts, members = packed(shop.groups)
    cheapest = np.minimum.reduceat(np.append(shop.rate, 0)[members], starts[:-1])
    return np.asarray(shop.rate[shop.option_machine] + cheapest[shop.option_uses].sum(axis=1))


def _option_costs(shop: Shop) -> np.ndarray:
    return _option_rates(shop) * (shop.option_duration * float(SECONDS[shop.unit or "hours"]))


def _least_cost(shop: Shop) -> int:
    """After a handover anybody may do the rest, so there only the machine is sure to be paid."""
    is_handed_over = shop.handover[shop.option_operation]
    rates = np.where(is_handed_over, shop.rate[shop.option_machine], _option_rates(shop))
    by_cost = np.lexsort((rates * shop.option_duration.astype(float), shop.option_operation))
    cheapest = by_cost[shop.option_start[:-1]]
    least = exact_dot(shop.option_duration[cheapest], rates[cheapest])
    return least * SECONDS[shop.unit or "hours"]


def _lack_of_rates(shop: Shop) -> str | None:
    return None if shop.rate.any() else "no machine or worker has a rate"


def _changes(schedule: Schedule) -> int:
    assert schedule.earlier
    machine, start = schedule.earlier
    return int(np.sum((start >= 0) & ((machine != schedule.machine) | (start != schedule.start))))


_WEIGHT = attrgetter("weight")
MAKESPAN = Term("makespan", "Makespan", _makespan, OnEnds("worst", "start", _alike))
MAX_WORKLOAD = Term("max-workload", "Maximal workload", _max_workload, "load")
TOTAL_WORKLOAD = Term(
    "total-workload", "Total workload", _total_workload, OnOptions(attrgetter("option_workload"))
)
TARDINESS = of_jobs(
    "tardiness", "Weighted tardiness", OnEnds("delay", "due", _WEIGHT), per_weighted_time
)
_ROWS = (
    MAKESPAN,
    MAX_WORKLOAD,
    TOTAL_WORKLOAD,
    TARDINESS,
    of_jobs("late-jobs", "Late jobs, by weight", OnEnds("count", "due", _WEIGHT), per_weight),
    of_jobs("max-lateness", "Maximal lateness", OnEnds("worst", "due", _alike), per_time),
    of_jobs(
        "flow-time", "Weighted flow time", OnEnds("delay", "release", _WEIGHT), per_weighted_time
    ),
    of_jobs(
        "earliness",
        "Weighted earliness",
        OnEnds("lead", "due", attrgetter("earliness_weight")),
        per_millionth_time,
    ),
    Term("setup-time", "Setup time", _setup_time, "changeovers", least=_least_setup_time),
    Term("cost", "Cost", _cost, OnOptions(_option_costs), per_money, _least_cost, _lack_of_rates),
    Term("changes", "Changed operations", _changes, "old plan", per_piece),
)
TERMS = {term.key: term for term in _ROWS}
TIE_BREAKERS = MAKESPAN, MAX_WORKLOAD, TOTAL_WORKLOAD
