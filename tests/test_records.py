import csv

from fjsp_islands import check, read
from fjsp_islands.formats.schedules import read_schedule
from tests.support import INSTANCES, ROOT, instance, needs_instances


@needs_instances
def test_each_record_is_valid_and_leads_or_is_optimal():
    with (INSTANCES / "records.csv").open() as file:
        published = {row["instance"]: row for row in csv.DictReader(file)}
    records = sorted(ROOT.glob("benchmarks/records/*.csv"))
    assert records
    for path in records:
        name, makespan = path.stem.rsplit("-", 1)
        assert check(read(instance(name)), path) == []
        assert max(row.end for row in read_schedule(path).rows()) == int(makespan)
        known = published[name]
        assert int(makespan) < int(known["best_known"]) or makespan == known["lower_bound"]
