"""The kept schedules, the published values that they lead, and what the manual says of them."""

import csv
import re

from fjsp_islands import check, read
from fjsp_islands.formats.schedules import read_schedule
from tests.support import INSTANCES, ROOT, instance, needs_instances

KEPT = {path.stem.rsplit("-", 1)[0]: path for path in ROOT.glob("benchmarks/records/*.csv")}


def values_in(path):
    with path.open() as file:
        return {
            row["instance"]: (int(row["best_known"]), int(row["lower_bound"]))
            for row in csv.DictReader(file)
        }


def makespan_of(path):
    return int(max(row.end for row in read_schedule(path).rows()))


def test_the_manual_lists_and_the_readme_counts_the_schedules_that_lead():
    published, leading = values_in(ROOT / "benchmarks/published.csv"), 0
    manual = (ROOT / "docs/benchmarks.md").read_text("utf-8").partition("## Records")[2]
    table = re.findall(r"^\| (\w+) \| (\d+)\D+(\d+) \| (\d+) \|", manual.partition("## ")[0], re.M)
    listed = {name: tuple(map(int, values)) for name, *values in table}
    assert listed.keys() == KEPT.keys()
    for name, path in KEPT.items():
        makespan, (best, bound) = makespan_of(path), published[name]
        assert path.stem == f"{name}-{makespan}"
        assert listed[name] == (makespan, best, bound)
        assert makespan < best or makespan == bound
        leading += makespan < best
    assert f" {leading} open instances" in (ROOT / "README.md").read_text("utf-8")


@needs_instances
def test_each_kept_schedule_is_valid_and_the_published_values_are_the_newest():
    newest = values_in(INSTANCES / "records.csv")
    assert newest.items() <= values_in(ROOT / "benchmarks/published.csv").items()
    for name, path in KEPT.items():
        assert check(read(instance(name)), path) == []
