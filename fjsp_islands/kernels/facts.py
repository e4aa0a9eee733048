"""What a shop says of its operations. Each question has a textbook answer and a general one."""

from fjsp_islands.kernels.compiler import inline, signed
from fjsp_islands.kernels.flat import FlatShop, machines_only, plain_flow, textbook, whole_members
from fjsp_islands.model.resources import WHOLE


@textbook(lambda shop: False)
def has_rules(shop: FlatShop) -> bool:
    return True


@textbook(lambda shop: False)
def has_setups(shop: FlatShop) -> bool:
    return shop.rules.setups.size > 1


@textbook(lambda shop, op: 0 + (shop.job_predecessor[op] != shop.size))
def predecessor_count(shop: FlatShop, op: int) -> int:
    return signed(shop.rules.operation[op + 1].incoming) - shop.rules.operation[op].incoming


@textbook(lambda shop, op, index: shop.job_predecessor[op])
def predecessor(shop: FlatShop, op: int, index: int) -> int:
    return shop.rules.arcs[shop.rules.operation[op].incoming + index].other


@textbook(lambda shop, op: 0 + (shop.job_successor[op] != shop.size))
def successor_count(shop: FlatShop, op: int) -> int:
    return signed(shop.rules.operation[op + 1].outgoing) - shop.rules.operation[op].outgoing


@textbook(lambda shop, op, index: shop.job_successor[op])
def successor(shop: FlatShop, op: int, index: int) -> int:
    return shop.rules.arcs[shop.rules.operation[op].outgoing + index].other


@textbook(lambda shop, op: 0)
def family_of(shop: FlatShop, op: int) -> int:
    return shop.rules.operation[op].family


@textbook(lambda shop, machine, before, after: 0)
def changeover(shop: FlatShop, machine: int, before: int, after: int) -> int:
    """The length of the setup between two neighbours on the machine; 0 at the ends of its lane."""
    table = shop.rules.machine[machine].table
    return shop.rules.setups[table, family_of(shop, before), family_of(shop, after)]


@machines_only(lambda shop: 1)
def layers(shop: FlatShop) -> int:
    """How many resources an operation may hold: its machine, and one for each use."""
    return 1 + shop.uses.use.shape[1]


@machines_only(lambda shop, op: False)
def has_uses(shop: FlatShop, op: int) -> bool:
    return shop.rules.operation[op].has_uses


@machines_only(lambda shop, op: False)
def has_lanes(shop: FlatShop, op: int) -> bool:
    """Whether the graph may hold the operation in a lane besides its machine's."""
    return shop.rules.operation[op].has_lanes


@machines_only(lambda shop: False)
def has_ledger(shop: FlatShop) -> bool:
    """Whether any operation may have to book a worker or tool."""
    return True


@whole_members(lambda shop, option: 0)
def own_setup(shop: FlatShop, option: int) -> int:
    """What an option adds to any changeover before it."""
    return shop.people.own_setup[option]


@whole_members(lambda shop, op: False)
def is_handed_over(shop: FlatShop, op: int) -> bool:
    return shop.people.task[op].handover


@whole_members(lambda shop, op, member: WHOLE)
def share_taken(shop: FlatShop, op: int, member: int) -> int:
    return shop.people.task[op].share if member < shop.people.first_tool else WHOLE


@whole_members(lambda shop, machine: False)
def has_booked_setups(shop: FlatShop, machine: int) -> bool:
    return shop.people.station[machine].has_setups


@plain_flow(lambda shop: False)
def has_flow(shop: FlatShop) -> bool:
    return True


@plain_flow(lambda shop: False)
def has_overlaps(shop: FlatShop) -> bool:
    return shop.flow.has_overlaps


@plain_flow(lambda shop, machine: False)
def is_oven(shop: FlatShop, machine: int) -> bool:
    return shop.flow.place[machine].capacity > 0


@inline
def may_fill_gaps(shop: FlatShop, machine: int) -> bool:
    """Not where an operation that goes in between would change a booked setup, or part a batch."""
    return not (has_booked_setups(shop, machine) or is_oven(shop, machine))
