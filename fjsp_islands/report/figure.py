"""The Gantt chart as a matplotlib figure, for print and for notebooks."""

import io
from typing import TYPE_CHECKING, Any

import numpy as np

from fjsp_islands.errors import InputError
from fjsp_islands.model.checking.judging import objectives_of
from fjsp_islands.model.clock import Clock
from fjsp_islands.model.resources import NONE
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.shown import shown_of
from fjsp_islands.model.units import Integers
from fjsp_islands.report.page import PALETTE
from fjsp_islands.report.run_page import downtime_until

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SETUP = "#39424e"
TRIP = "#c8402a"
WIDTH = 12.0  # Inches.
MOST_LABELLED_ROWS = 60
MOST_VECTOR_BARS = 20_000


def gantt_figure(schedule: Schedule, by: str) -> "Figure":
    shop, unit = schedule.shop, 10**schedule.shop.decimals
    shown = shown_of(shop)
    makespan, kinds = max(1, schedule.makespan), [kind for kind, _ in shown.names]
    if by not in ("job", *kinds):
        choices = " or ".join(map(repr, dict.fromkeys([*kinds, "job"])))
        raise InputError(f"this shop's Gantt chart has rows by {choices}, not by {by!r}")
    kind = "machine" if by == "job" else by
    first = next(at for at, each in enumerate(kinds) if each == kind)
    ops, resource, start, end, is_setup = _bars(schedule, kind).T
    resource, names = shown.row[resource], [name for of, name in shown.names if of == kind]
    sides = [(names, resource - first), (shop.jobs, shop.job[ops])]
    (row_names, row), (colour_names, colour) = sides[::-1] if by == "job" else sides
    figure = _new_figure(min(12, 1.2 + 0.36 * len(row_names)))
    axes = figure.add_subplot()

    def bars(rows: Any, starts: Any, ends: Any, half: Any, **style: Any) -> None:
        from matplotlib.collections import PolyCollection

        x = np.column_stack([starts, starts, ends, ends]) / unit
        y = np.asarray(rows)[:, None] + np.multiply.outer(half, [-1, 1, 1, -1])
        shapes = list(np.stack([x, y], axis=2))
        axes.add_collection(PolyCollection(shapes, rasterized=len(x) > MOST_VECTOR_BARS, **style))

    outline = 0.5 if shop.size < 2000 else 0
    colours = np.array(PALETTE)[colour % len(PALETTE)]
    if kind == "worker":
        colours[is_setup > 0] = SETUP
    place, count = (
        _places(schedule.batch[ops] * (resource == schedule.machine[ops]))
        if by == "machine"
        else (0 * row, 0 * row + 1)
    )
    level, half = row + 0.38 * ((2 * place + 1) / count - 1), 0.38 / count
    bars(level, start, end, half, facecolors=colours, edgecolors="white", linewidths=outline)
    if kind == "machine":
        leave, trip = schedule.leave[ops], schedule.trip_after[ops]
        held, sent = leave > end, trip > 0
        hatched = {"facecolors": "white", "edgecolors": SETUP, "hatch": "////", "linewidths": 0}
        bars(level[held], end[held], leave[held], half[held], **hatched)
        bars(level[sent], end[sent], (end + trip)[sent], 0.03, facecolors=TRIP)
    if by == "machine" and schedule.setup.any():
        bars(row[: shop.size], *schedule.setup_span, 0.1, facecolors=SETUP)
    if by != "job" and (windows := downtime_until(shop, makespan)):
        resources, downs, ups = np.array(windows).T
        bars(resources - first, downs, ups, 0.5, facecolors="#dde1e7", alpha=0.8)
    if len(row_names) <= MOST_LABELLED_ROWS // 2:
        for bar in range(len(ops)):
            label, length = str(colour_names[colour[bar]]), end[bar] - start[bar]
            has_room = length / makespan * WIDTH > 0.07 * (len(label) + 1)
            if (
                row[bar] >= 0
                and has_room
                and count[bar] == 1
                and length == schedule.duration[ops[bar]]
            ):
                middle = (start[bar] + length / 2) / unit
                axes.text(
                    middle, row[bar], label, ha="center", va="center", size=7, parse_math=False
                )

    ticks = range(0, len(row_names), -(-len(row_names) // MOST_LABELLED_ROWS))
    axes.set_yticks(ticks, [str(row_names[index]) for index in ticks], parse_math=False, size=9)
    axes.set(xlim=(0, makespan / unit), ylim=(len(row_names) - 0.5, -0.5), xlabel="time", ylabel=by)
    if shop.clock:
        _label_with_dates(axes, shop.clock, makespan / unit)
    axes.spines[["top", "right"]].set_visible(False)
    figures = ", ".join(
        f"{name.replace('_', ' ')} {value}" for name, value in objectives_of(schedule, ()).items()
    )
    axes.set_title(f"{shop.name}: {figures}", loc="left", size=11, parse_math=False)
    return figure


def _bars(schedule: Schedule, kind: str) -> Integers:
    """In rows like those of the schedule's duties. On machines, the operations' own come first."""
    if kind == "worker":
        return schedule.duties
    held = schedule.members_in("tool")
    if kind == "machine":
        held = np.column_stack([schedule.machine, schedule.members_in("also")])
    slots, ops = np.nonzero(held.T != NONE)
    return np.column_stack([ops, held[ops, slots], schedule.start[ops], schedule.end[ops], 0 * ops])


def _places(batch: Integers) -> tuple[Integers, Integers]:
    """Each operation's place in its batch, and how many share that."""
    order, place = np.argsort(batch, kind="stable"), 0 * batch
    place[order] = np.arange(len(batch)) - np.searchsorted(batch[order], batch[order])
    return place * (batch > 0), np.where(batch > 0, np.bincount(batch)[batch], 1)


def _label_with_dates(axes: Any, clock: Clock, end: float) -> None:
    from matplotlib.dates import AutoDateLocator, num2date

    last = clock.moment_of(end)
    marks = [
        num2date(each).replace(tzinfo=None)
        for each in AutoDateLocator(minticks=3, maxticks=10).tick_values(clock.start, last)
    ]
    marks = [mark for mark in marks if clock.start <= mark <= last]
    style = "%a %d %b\n%H:%M" if any(mark.hour or mark.minute for mark in marks) else "%a %d %b\n%Y"
    axes.set_xticks(
        [float(clock.time_of(mark)) for mark in marks],
        [f"{mark:{style}}" for mark in marks],
        size=9,
    )
    axes.set_xlabel("")


def picture_bytes(figure: "Figure", kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=130)
    return buffer.getvalue()


def _new_figure(height: float) -> "Figure":
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("pictures need the plot extra: install this package with [plot]") from None

    class ShownFigure(Figure):
        """Shows itself in a notebook without pyplot's global state."""

        def _repr_png_(self) -> bytes:
            return picture_bytes(self, "png")

    return ShownFigure((WIDTH, height), layout="constrained")
