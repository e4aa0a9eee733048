"""Shops in which one order is late for a single reason. The page must name it, and its cost."""

import re
from pathlib import Path

import pytest

from fjsp_islands import ShopBuilder
from tests.support import solve


def breakdown(builder):
    builder.add_operation("Late", "mill", {"Mill": 2})
    builder.add_downtime("Mill", 0, 7)
    return "the breakdown or maintenance of machine Mill: 7"


def breakdown_that_ends_at_night(builder):
    builder.add_operation("Late", "mill", {"Mill": 2})
    builder.add_operation("Other", "saw", {"Saw": 1})
    builder.add_downtime(None, 8, 24, every=24)
    builder.add_downtime("Mill", 0, 9)
    return "the breakdown or maintenance of machine Mill: 9; closed hours: 15"


def queue(builder):
    builder.add_operation("Late", "mill", {"Mill": 2})
    builder.add_operation("Other", "mill", {"Mill": 7}, fixed_start=0)
    return "the queue at machine Mill: 7"


def changeover(builder):
    builder.add_machine("Booth", family="black")
    builder.add_operation("Late", "paint", {"Booth": 2}, family="white")
    builder.add_setup("black", "white", 7)
    return "a changeover on machine Booth: 7"


def person(builder):
    builder.add_operation("Late", "weld", {"Bench 1": 2}, worker="Kim")
    builder.add_operation("Other", "weld", {"Bench 2": 7}, worker="Kim", fixed_start=0)
    return "waiting for worker Kim: 7"


def absent_person(builder):
    builder.add_operation("Late", "weld", {"Bench": 2}, worker="Kim")
    builder.add_downtime(None, 0, 7, worker="Kim")
    return "the absence of worker Kim: 7"


def tool(builder):
    builder.add_operation("Late", "press", {"Press 1": 2}, tool="Die")
    builder.add_operation("Other", "press", {"Press 2": 7}, tool="Die", fixed_start=0)
    return "waiting for tool Die: 7"


def late_material(builder):
    builder.add_operation("Late", "saw", {"Saw": 1})
    builder.add_operation("Late", "mill", {"Mill": 1}, earliest_start=8)
    return "late material for mill (from 8): 7"


def sub_part(builder):
    builder.add_operation("Axle", "turn", {"Lathe": 1})
    builder.add_operation("Late", "fit", {"Bench": 1})
    builder.add_precedence(("Axle", "turn"), ("Late", "fit"))
    builder.add_downtime("Lathe", 0, 7)
    return (
        "the breakdown or maintenance of machine Lathe in sub-part Axle: 7; "
        "the work on sub-part Axle: 1"
    )


def transport(builder):
    builder.add_operation("Late", "saw", {"Saw": 1})
    builder.add_operation("Late", "mill", {"Mill": 1})
    builder.add_transport("Saw", "Mill", 7)
    return "transport from Saw to Mill: 7"


def closed_hours(builder):
    builder.add_operation("Late", "mill", {"Mill": 2}, pauses=True)
    builder.add_downtime(None, 1, 8, every=8)
    return "closed hours: 7"


def own_work(builder):
    builder.add_operation("Late", "mill", {"Mill": 9})
    return "too little time for its own work: 7"


KINDS = [
    *(breakdown, breakdown_that_ends_at_night, queue, changeover, person, absent_person, tool),
    *(late_material, sub_part, transport, closed_hours, own_work),
]


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_the_page_names_the_one_cause(kind):
    builder = ShopBuilder()
    builder.add_job("Late", due=2)
    cause = kind(builder)
    solve(builder.build(), objective="tardiness", islands=1, out="out")
    table = re.search('id="causes">.*?</table>', Path("out/report.html").read_text("utf-8"))
    order, _, text = re.findall("<td.*?>(.*?)</td>", table[0])
    assert (order, text) == ("Late", cause)
