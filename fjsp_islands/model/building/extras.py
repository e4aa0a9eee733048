"""What only some operations say of themselves. Each is kept for those alone."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from decimal import ROUND_DOWN, Decimal
from typing import Any

import numpy as np

from fjsp_islands.errors import InputError, suggestion
from fjsp_islands.model.building.pools import Choice, Roster
from fjsp_islands.model.resources import WHOLE
from fjsp_islands.model.shop import COLUMNS
from fjsp_islands.model.units import Integers, Number, exact, in_millionths

LARGEST_CREW = 20
STATUSES = "open", "running", "done"
SIGNED = "latest_end", "actual_start", "actual_end"
TIMES = "earliest_start", "fixed_start", "remaining", "max_delay", *SIGNED


class Extras:
    def __init__(self, workers: Roster) -> None:
        self._workers = workers
        self._stated: dict[str, dict[int, Any]] = defaultdict(dict)

    def checked(self, facts: Mapping[str, Any]) -> dict[str, Any]:
        """From the keywords of `ShopBuilder.add_operation`. None says nothing."""
        found: dict[str, Any] = {}
        for key, value in facts.items():
            if value is None:
                continue
            if key in TIMES:
                found[key] = exact(value, key.replace("_", " "), signed=key in SIGNED)
            elif key == "crew":
                found |= _crew(value) if value != 1 else {}
            elif key == "transfer":
                found |= {key: _share(value)} if float(rounded_down(value, "transfer")) != 1 else {}
            elif key == "size":
                found |= {"load_size": in_millionths(value, "size")} if value != 1 else {}
            elif key == "status":
                if value not in STATUSES:
                    raise InputError(f"there is no status {value!r}{suggestion(value, STATUSES)}")
                found["is_unstarted" if value == "open" else f"is_{value}"] = True
            elif key == "setter":
                found[key] = self._workers.choice(value)
            elif value:
                found[key] = True
        return found

    def add(self, op: int, checked: Mapping[str, Any]) -> None:
        for key, value in checked.items():
            self._stated[key][op] = value

    @property
    def times(self) -> set[Decimal]:
        return {time for key in TIMES for time in self._stated[key].values()}

    def columns(
        self, number: Integers, tick: Mapping[Any, int], group_of: Callable[[Choice], int]
    ) -> dict[str, Any]:
        """Of the shop, in which each operation has this `number`. A release is yet to join them."""
        converters: dict[str, Any] = {"setter": group_of, "transfer": float}
        converters |= dict.fromkeys(TIMES, tick.get)
        columns = {}
        for key, values in self._stated.items():
            name = "release" if key == "earliest_start" else key
            columns[name] = np.full(len(number), name in COLUMNS and COLUMNS[name].default)
            convert = converters.get(key, int)
            columns[name][number[list(values)]] = list(map(convert, values.values()))
        fixed = number[list(self._stated["fixed_start"])]
        columns["release"][fixed] = np.maximum(columns["release"], columns["fixed_start"])[fixed]
        return columns


def rounded_down(value: Number, what: str) -> Decimal:
    """A share such as a third, with as many decimals as are kept."""
    is_share = isinstance(value, float | Decimal) and 0 < value < 1
    return exact(
        Decimal(str(value)).quantize(1 / Decimal(WHOLE), ROUND_DOWN) if is_share else value, what
    )


def _share(value: Number) -> float:
    if not 0 < float(value) <= 1:
        raise InputError(f"the transfer is a share of the whole, above 0 and up to 1, not {value}")
    return float(value)


def _crew(value: Number) -> dict[str, int]:
    size = rounded_down(value, "crew")
    if size == 0 or (size > 1 and size % 1) or size > LARGEST_CREW:
        raise InputError(
            f"the crew must be a whole number up to {LARGEST_CREW}, or a share of one person "
            f"such as 0.5, not {value}"
        )
    return {"crew": int(size)} if size >= 1 else {"share": int(size * WHOLE)}
