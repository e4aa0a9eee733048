"""The parts of a run's page that a planner reads first. They are plain HTML, and need no script."""

from collections.abc import Iterable, Sequence
from html import escape

import numpy as np

from fjsp_islands.errors import counted
from fjsp_islands.model.causes import CLOSED, Causes
from fjsp_islands.model.clock import span_text
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.shop import Shop
from fjsp_islands.report.comparison import Comparison, Move, Order, moment_text, shift_text

MOST_LISTED = 500
MOST_EXPLAINED = 100
MOST_CAUSES = 4


def why_late(schedule: Schedule) -> str:
    shop, lateness = schedule.shop, schedule.completion - schedule.shop.due
    late = np.argsort(-lateness, kind="stable")[: np.sum(lateness > 0)].tolist()
    if not late:
        return ""
    causes, rows = Causes(schedule), []

    def span(ticks: int) -> str:
        return span_text(shop.time(ticks), shop.unit)

    for job in late[:MOST_EXPLAINED]:
        found = causes.of(job)
        shown = [
            *found[:MOST_CAUSES],
            *(each for each in found[MOST_CAUSES:] if each.text == CLOSED),
        ]
        because = "; ".join(f"{text}: {span(ticks)}" for text, ticks in shown)
        rows.append([shop.jobs[job], span(lateness[job]), because])
    return (
        '<section id="why-late" class="chosen-only"><h2>Why orders are late</h2>'
        + _table("causes", ["order", "late by", "what it lost time to"], rows, len(late))
        + "</section>"
    )


def since_earlier(comparison: Comparison | None, shop: Shop) -> str:
    if comparison is None:
        return ""
    orders, moves, soon = comparison.orders, comparison.moves, comparison.next_shift
    headings = ["order", "operation", "machine", "starts", "by"]
    parts = [
        '<section id="comparison" class="chosen-only"><h2>Since the earlier plan</h2>',
        _table(
            "changed-orders",
            ["order", "is", "ended", "ends", "by"],
            (_order_row(shop, each) for each in orders[:MOST_LISTED]),
            len(orders),
        ),
    ]
    if comparison.shift_end is not None:
        until = moment_text(shop, comparison.shift_end)
        parts.append(f"<h3>In the next shift, until {until}: {counted(len(soon), 'move')}</h3>")
        rows = (_move_row(shop, each) for each in soon[:MOST_LISTED])
        parts.append(_table("next-shift", headings, rows, len(soon)))
    parts += [
        f"<details><summary>In all, {counted(len(moves), 'operation')} with another machine or "
        "start</summary>",
        _table(
            "moves", headings, (_move_row(shop, each) for each in moves[:MOST_LISTED]), len(moves)
        ),
        "</details></section>",
    ]
    return "".join(parts)


def _order_row(shop: Shop, order: Order) -> list[str]:
    ends = ("" if end is None else moment_text(shop, end) for end in (order.old_end, order.end))
    return [order.name, order.verdict, *ends, shift_text(shop, order.change)]


def _move_row(shop: Shop, move: Move) -> list[str]:
    old, machine, start = move
    way = machine if old.machine == machine else f"{old.machine} → {machine}"
    change = shift_text(shop, round(start - old.start, 6))
    return [old.job, old.operation, way, moment_text(shop, start), change]


def _table(name: str, headings: Sequence[str], rows: Iterable[Sequence[object]], whole: int) -> str:
    """`whole` is how many rows there are, of which these may be the first."""

    def line(tag: str, cells: Sequence[object]) -> str:
        inner = "".join(f'<{tag} class="text">{escape(str(cell))}</{tag}>' for cell in cells)
        return f'<tr class="late">{inner}</tr>' if cells[1] == "now late" else f"<tr>{inner}</tr>"

    if not (body := [line("td", row) for row in rows]):
        return ""
    table = f"<table><thead>{line('th', headings)}</thead><tbody>{''.join(body)}</tbody></table>"
    rest = f'<p class="hint">These are the first {len(body)} of {whole:,}.</p>'
    return f'<div class="scroll short" id="{name}">{table}</div>' + (
        rest if whole > len(body) else ""
    )
