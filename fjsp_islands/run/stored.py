"""Reads the result.json of any release."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fjsp_islands.errors import InputError, located
from fjsp_islands.formats.json_text import parse_json
from fjsp_islands.formats.schedules import schedule_of
from fjsp_islands.formats.text import read_text
from fjsp_islands.model.checking.judging import examined
from fjsp_islands.model.goals.goal import gap
from fjsp_islands.model.replanning.problem import Problem
from fjsp_islands.model.schedule import Schedule
from fjsp_islands.model.units import exact
from fjsp_islands.run.checkpoint import NEWEST_FORMAT
from fjsp_islands.run.outcome import Outcome

SCHEDULES = "lateness", "schedule", "front"


@contextmanager
def result_in(folder: Path) -> Iterator[Any]:
    """Its content. Whatever is then found lacking in it is reported as the file's fault."""
    with located(folder / "result.json"):
        result = parse_json(read_text(folder / "result.json"))
        try:
            if result["format"] > NEWEST_FORMAT:
                raise InputError(f"format {result['format']} needs a newer fjsp-islands")
            yield result
        except (LookupError, TypeError) as error:
            raise InputError(f"this is not a whole result ({error})") from None


def stored_outcome(folder: Path, problem: Problem) -> Outcome:
    with result_in(folder) as result:
        facts = {key: value for key, value in result.items() if key not in SCHEDULES}
        if "goal" not in facts:
            facts["goal"] = _first_formats_goal(result)
        front = [_schedule(problem, point["schedule"]) for point in result["front"]]
        return Outcome(front, [point["objectives"] for point in result["front"]], facts)


def _first_formats_goal(result: dict[str, Any]) -> dict[str, Any]:
    """It had a bound for the makespan alone."""
    name = result["config"]["objective"]["first"]
    value, bound = result["objectives"][name], result["lower_bound"] if name == "makespan" else 0
    return {"objective": name, "value": value, "lower_bound": bound, "gap": gap(value, bound)}


def _schedule(problem: Problem, records: Any) -> Schedule:
    now = exact(problem.shop.time(problem.now or 0), "time")
    faults, schedule = examined(problem.shop, schedule_of(records).rows(), now)
    if not schedule:
        raise InputError(f"the stored schedule is invalid: {faults[0]}")
    return schedule
