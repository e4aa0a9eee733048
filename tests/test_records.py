from fjsp_islands import check, read
from fjsp_islands.formats.schedules import read_schedule
from tests.support import ROOT, best_known, instance, needs_instances


@needs_instances
def test_the_record_schedules_are_valid_and_beat_the_published_makespans():
    records = sorted(ROOT.glob("benchmarks/records/*.csv"))
    assert len(records) >= 4
    for path in records:
        name, makespan = path.stem.rsplit("-", 1)
        assert check(read(instance(name)), path) == []
        assert (
            max(row.end for row in read_schedule(path).rows()) == int(makespan) < best_known()[name]
        )
