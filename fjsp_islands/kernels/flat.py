"""A shop as compiled code sees it."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fjsp_islands.kernels.bundles import bundle
from fjsp_islands.kernels.calendars import Calendars, indexed
from fjsp_islands.kernels.compiler import Array, record, specialised
from fjsp_islands.kernels.flow import Flow, flow_of
from fjsp_islands.kernels.people import People, people_of, worker_slots
from fjsp_islands.model.calendar import Downtime, calendars_of, usual_downtime
from fjsp_islands.model.resources import WHOLE, packed
from fjsp_islands.model.shop import Shop
from fjsp_islands.model.structure.presolve import Presolved


@bundle
class FlatShop(NamedTuple):
    """What every shop has."""

    size: int
    option_start: Array
    option_machine: Array
    option_duration: Array
    job_predecessor: Array  # The neighbours in the job's chain, where jobs are chains.
    job_successor: Array
    machines: int
    lane_start: Array  # Where each machine's sequence starts in an array that fits them all.
    rules: Any  # `Rules`, or None in a textbook shop.
    uses: Any  # `Uses`, or None if no worker or tool can hold anything up.
    people: Any  # `People`, or None if each use is one whole member for the whole operation.
    flow: Any  # `Flow`, or None if only delays lie between steps, and no machine runs batches.


@bundle
class Rules(NamedTuple):
    """The constraints beyond the textbook problem."""

    operation: Array  # Records of OPERATION, and one more that closes the last one's arcs.
    machine: Array  # Records of MACHINE.
    opening: Array  # By machine and family: the earliest start of the machine's first operation.
    arcs: Array  # Records of ARC: every operation's incoming arcs, then the outgoing ones.
    setups: Array
    attended: Array  # Like `setups`.
    calendars: Calendars
    has_chains: bool  # Then `job_predecessor` and `job_successor` say all that the arcs do.
    has_downtime: bool
    has_instants: bool  # Operations that take no time, beside setups.


@bundle
class Uses(NamedTuple):
    """What options need besides their machines."""

    use: Array  # A row of records of USE per option.
    group_start: Array
    member: Array  # Of each group in turn.
    resources: int
    have_calendars: bool  # Whether any member is ever away.


OPERATION = record(
    release=np.int64,
    incoming=np.uint32,
    outgoing=np.uint32,
    family=np.uint32,
    pauses=np.bool_,
    is_sign_off=np.bool_,
    has_uses=np.bool_,
    has_lanes=np.bool_,
)
MACHINE = record(ready=np.int64, table=np.int64)
ARC = record(other=np.uint32, overlaps=np.bool_, delay=np.int64)
# The group is -1 for none. Tabu search orders the work of a member in a lane, or leaves it out.
USE = record(group=np.int32, has_lane=np.bool_)


def flatten(shop: Shop, presolved: Presolved) -> FlatShop:
    predecessor, successor = np.full((2, shop.size), shop.size, np.uint32)
    predecessor[shop.arcs[:, 1]] = shop.arcs[:, 0]
    successor[shop.arcs[:, 0]] = shop.arcs[:, 1]
    lane_sizes = np.bincount(shop.option_machine, minlength=len(shop.machines)).clip(0, shop.size)
    uses = _uses(shop, presolved) if presolved.form in ("uses", "people", "everything") else None
    people = people_of(shop) if presolved.form in ("people", "everything") else None
    flow = flow_of(shop) if presolved.form in ("flow", "everything") else None
    # Copies throughout: a read-only array from Ray's object store would be a new type to numba.
    return FlatShop(
        shop.size,
        shop.option_start.astype(np.uint32),
        shop.option_machine.astype(np.uint32),
        shop.option_duration.astype(np.int64),
        predecessor,
        successor,
        len(shop.machines),
        np.append(0, np.cumsum(lane_sizes + 2)),
        None if presolved.form == "textbook" else _rules(shop, uses, people, flow),
        uses,
        people,
        flow,
    )


def mirrored(shop: FlatShop) -> FlatShop:
    """A shop without rules, with time running backwards. For dispatching only."""
    return shop._replace(job_predecessor=shop.job_successor, job_successor=shop.job_predecessor)


def _uses(shop: Shop, presolved: Presolved) -> Uses:
    use = np.zeros(presolved.uses.shape, USE)
    use["group"], use["has_lane"] = presolved.uses, presolved.is_scarce
    machines = len(shop.machines)
    is_away = shop.ready[machines:].any() or any(each[0] >= machines for each in shop.downtime)
    is_divided = ((shop.share < WHOLE) | shop.handover)[shop.option_operation]
    use["has_lane"][is_divided, : worker_slots(shop)] = False
    starts, members = packed(shop.groups)
    return Uses(use, starts, members.astype(np.int32), len(shop.ready), bool(is_away))


def _rules(shop: Shop, uses: Uses | None, people: People | None, flow: Flow | None) -> Rules:
    incoming = shop.arcs[by_target := np.argsort(shop.arcs[:, 1], kind="stable")]
    arcs = np.zeros(2 * len(shop.arcs), ARC)
    arcs["other"] = np.append(incoming[:, 0], shop.arcs[:, 1])
    arcs["delay"] = np.append(incoming[:, 2], shop.arcs[:, 2])
    if flow and flow.has_overlaps:
        overlaps = shop.is_onward & (shop.transfer[shop.arcs[:, 0]] < 1)
        arcs["overlaps"] = np.append(overlaps[by_target], overlaps)
        flow.advance[:] = np.append(shop.advance[by_target], shop.advance)

    operation = np.zeros(shop.size + 1, OPERATION)
    operation["incoming"] = np.searchsorted(incoming[:, 1], np.arange(shop.size + 1))
    operation["outgoing"] = np.searchsorted(shop.arcs[:, 0], np.arange(shop.size + 1))
    operation["outgoing"] += len(shop.arcs)
    facts: dict[str, Any] = {
        "release": shop.release,
        "pauses": shop.pauses,
        "is_sign_off": shop.is_sign_off,
    }
    if uses:
        for key, flags in (
            ("has_uses", uses.use["group"] >= 0),
            ("has_lanes", uses.use["has_lane"]),
        ):
            facts[key] = np.logical_or.reduceat(flags.any(axis=1), shop.option_start[:-1])
    if people and shop.setter_groups:
        on_machines = people.station["has_setups"][shop.option_machine]
        facts["has_uses"] |= np.logical_or.reduceat(on_machines, shop.option_start[:-1])
    for key, values in (facts | {"family": guiding_families(shop)}).items():
        operation[key][:-1] = values

    machine, setups = np.zeros(len(shop.machines), MACHINE), shop.setups
    machine["ready"], machine["table"] = shop.ready[: len(machine)], setups.table if setups else 0
    times = np.array(setups.times if setups else [[[0]]], np.int64, order="C")
    attended = np.zeros(times.shape, bool)
    if setups and setups.attended is not None:
        attended[:] = setups.attended
    # A member who is not ready yet is away like any other.
    late = [Downtime(at, 0, int(shop.ready[at])) for at in range(len(machine), len(shop.ready))]
    calendars = calendars_of(
        [each for each in (*shop.downtime, *late) if each.end], len(shop.ready)
    )
    return Rules(
        operation,
        machine,
        _openings(shop),
        arcs,
        times,
        attended,
        indexed(calendars, usual_downtime(calendars[: shop.machine_count])),
        has_chains=shop.has_chains and not shop.arcs[:, 2].any(),
        has_downtime=bool(shop.downtime),
        has_instants=bool("setups" in shop.constraints and shop.shortest.min() == 0),
    )


def guiding_families(shop: Shop) -> Array:
    """A sign-off has its job's last family here, so that no search takes it for a way round a
    setup. The decoder, which has the last word, passes over it."""
    has_own = ~shop.is_sign_off
    has_own[shop.job_start[:-1]] = True
    return shop.family[np.maximum.accumulate(np.arange(shop.size) * has_own)]


def _openings(shop: Shop) -> Array:
    if shop.past.opening is not None:
        return np.array(shop.past.opening, order="C")
    families = len(shop.setups.families) + 1 if shop.setups else 1
    opening = np.repeat(shop.ready[: len(shop.machines), None], families, axis=1)
    for machine in np.flatnonzero(shop.first_family).tolist():
        first, ready = shop.first_family[machine], int(shop.ready[machine])
        opening[machine] = [shop.set_up(machine, first, each, ready) for each in range(families)]
    return opening


Specialiser = Callable[[Callable[..., Any]], Any]


def textbook(plain: Callable[..., Any]) -> Specialiser:
    """Decorates a rule with its form for shops without `rules`, chosen at compile time.

    This is how one decoder and one graph serve all shops while a plain shop pays for nothing.
    """
    return partial(specialised, field="rules", plain=plain)


def machines_only(plain: Callable[..., Any]) -> Specialiser:
    """The same for shops without `uses`."""
    return partial(specialised, field="uses", plain=plain)


def whole_members(plain: Callable[..., Any]) -> Specialiser:
    """The same for shops without `people`."""
    return partial(specialised, field="people", plain=plain)


def plain_flow(plain: Callable[..., Any]) -> Specialiser:
    """The same for shops without `flow`."""
    return partial(specialised, field="flow", plain=plain)
