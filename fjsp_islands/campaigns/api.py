"""`campaign`, for Python programs."""

import logging
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from fjsp_islands.campaigns.plan import read_plan
from fjsp_islands.campaigns.rows import records_of
from fjsp_islands.campaigns.runner import Campaign, CampaignHooks
from fjsp_islands.campaigns.store import Store
from fjsp_islands.errors import InputError
from fjsp_islands.run.folder import locked
from fjsp_islands.signals import catching_interrupts


def campaign(
    plan: str | PathLike[str] | Mapping[str, Any],
    *,
    out: str | PathLike[str] | None = None,
    backend: Literal["ray", "threads"] | None = None,
    address: str | None = None,
    reuse: bool = False,
) -> list[dict[str, Any]]:
    """Runs a campaign, from its file or a dict of that shape, and returns the rows of results.csv.

    The arguments mean what the flags of `fjsp-islands campaign` do. A run that fails has its
    `error` in its row. Ctrl-C stops the campaign, and returns the rows so far.
    """
    if not isinstance(plan, str | PathLike | Mapping):
        raise InputError(f"a campaign is a TOML file or a dict, not {type(plan).__name__}")
    if backend not in (None, "ray", "threads"):
        raise InputError(f"the backend is 'ray' or 'threads', not {backend!r}")
    found = read_plan(plan if isinstance(plan, Mapping) else Path(plan))
    folder = Path(out or Path("runs", found.name))
    with locked(folder), catching_interrupts() as interrupt:
        hooks = CampaignHooks(logging.getLogger("fjsp_islands").info, interrupt)
        runner = Campaign(found, Store(folder, reuse), hooks)
        runner.tell_of_earlier_runs()
        runner.run(backend or found.backend, address)
    return records_of(runner.rows())
