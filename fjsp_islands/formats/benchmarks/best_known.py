"""Tables of best-known makespans."""

from pathlib import Path

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.json_text import parse_json
from fjsp_islands.formats.tables.grids import from_records
from fjsp_islands.formats.tables.headers import vocabulary
from fjsp_islands.formats.tables.table import Table, grid_from_text
from fjsp_islands.formats.text import read_text

COLUMNS = vocabulary(instance="name", best_known="upperbound ub bks best", lower_bound="lb")


def read_best_known(path: Path) -> dict[str, int | float]:
    """By instance name in lower case, from a CSV table or FJSPLib's bks.json.

    Where no schedule is on record, the lower bound stands in.
    """
    with located(path):
        text = read_text(path)
        if text.lstrip().startswith("{"):
            raise InputError("expected a list with an entry per instance")
        is_json = text.lstrip().startswith("[")
        table = Table(
            from_records(parse_json(text)) if is_json else grid_from_text(text, COLUMNS), COLUMNS
        )
        table.require("instance", "best_known")
        rows = zip(
            table.names("instance"),
            table.numbers("best_known", "best-known value"),
            table.numbers("lower_bound", "lower bound"),
            strict=True,
        )
    known = {str(name).casefold(): bound if best is None else best for name, best, bound in rows}
    return {
        name: int(value) if value % 1 == 0 else float(value)
        for name, value in known.items()
        if value is not None
    }
