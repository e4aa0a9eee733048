"""The Gantt chart as a matplotlib figure, for print and for notebooks."""

import io
from typing import TYPE_CHECKING, Any

import numpy as np

from fjsp_islands.errors import InputError
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.report.page import PALETTE
from fjsp_islands.report.run_page import downtime_until

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDTH = 12.0  # Inches.
MOST_LABELLED_ROWS, MOST_VECTOR_BARS = 60, 20_000


def gantt_figure(schedule: Schedule, by: str) -> "Figure":
    if by not in ("machine", "job"):
        raise InputError(f"a Gantt chart's rows are by 'machine' or by 'job', not {by!r}")
    shop, unit, makespan = (
        schedule.shop,
        10**schedule.shop.decimals,
        max(1, schedule.score.makespan),
    )
    sides = [(shop.machines, schedule.machine), (shop.jobs, shop.job)]
    (row_names, row), (colour_names, colour) = sides if by == "machine" else sides[::-1]
    figure = _new_figure(min(12, 1.2 + 0.36 * len(row_names)))
    axes = figure.add_subplot()

    def bars(rows: Any, starts: Any, ends: Any, half: float, **style: Any) -> None:
        from matplotlib.collections import PolyCollection

        x = np.column_stack([starts, starts, ends, ends]) / unit
        y = np.asarray(rows)[:, None] + [-half, half, half, -half]
        shapes = list(np.stack([x, y], axis=2))
        axes.add_collection(PolyCollection(shapes, rasterized=len(x) > MOST_VECTOR_BARS, **style))

    outline = 0.5 if shop.size < 2000 else 0
    colours = np.array(PALETTE)[colour % len(PALETTE)]
    bars(
        row,
        schedule.start,
        schedule.end,
        0.38,
        facecolors=colours,
        edgecolors="white",
        linewidths=outline,
    )
    if by == "machine" and shop.setups:
        bars(row, schedule.start - schedule.setup, schedule.start, 0.1, facecolors="#39424e")
    if by == "machine" and (windows := downtime_until(shop, makespan)):
        machines, downs, ups = np.array(windows).T
        bars(machines, downs, ups, 0.5, facecolors="#dde1e7", alpha=0.8)
    for op in range(shop.size) if len(row_names) <= MOST_LABELLED_ROWS // 2 else ():
        label = str(colour_names[colour[op]])
        middle = (schedule.start[op] + schedule.end[op]) / 2
        if (
            schedule.duration[op] / makespan * WIDTH > 0.07 * (len(label) + 1)
            and schedule.end[op] - schedule.start[op] == schedule.duration[op]
        ):
            axes.text(
                middle / unit, row[op], label, ha="center", va="center", size=7, parse_math=False
            )

    shown = range(0, len(row_names), -(-len(row_names) // MOST_LABELLED_ROWS))
    axes.set_yticks(shown, [str(row_names[index]) for index in shown], parse_math=False, size=9)
    axes.set(xlim=(0, makespan / unit), ylim=(len(row_names) - 0.5, -0.5), xlabel="time", ylabel=by)
    axes.spines[["top", "right"]].set_visible(False)
    figures = ", ".join(
        f"{name.replace('_', ' ')} {value}" for name, value in schedule.objectives().items()
    )
    axes.set_title(f"{shop.name}: {figures}", loc="left", size=11, parse_math=False)
    return figure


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
