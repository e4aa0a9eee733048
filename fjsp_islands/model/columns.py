"""How a fact about each operation, option, job or resource is declared.

The declaration in `Shop` is all that defaults, changes of unit, replanning, fingerprints and
checkpoints need to know about it.
"""

from dataclasses import field, fields
from typing import Any, Literal, NamedTuple

Owner = Literal["operation", "option", "job", "machine", "resource", "arc"]


class Column(NamedTuple):
    per: Owner
    default: float | None  # None if it must be given.
    is_time: bool
    is_wide: bool  # Whether each owner has a row of as many entries as any needs.
    since: int  # The first version of our files in which it may differ from its default.


def column(
    per: Owner,
    default: float | None = None,
    *,
    time: bool = False,
    wide: bool = False,
    since: int = 1,
) -> Any:
    return field(metadata={"column": Column(per, default, time, wide, since)})


def columns_of(model: Any) -> dict[str, Column]:
    return {each.name: each.metadata["column"] for each in fields(model) if each.metadata}
