import json
from pathlib import Path

import pytest

from fjsp_islands import InputError, read
from fjsp_islands.model.fingerprint import fingerprint
from tests.support import INSTANCES, TINY, best_known, instance, needs_instances


def read_text(text, name="shop.txt", **arguments):
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return read(name, **arguments)


@needs_instances
def test_every_public_instance_loads_with_its_constraints():
    kinds = {"setups": ("setups",), "assembly": ("assemblies",)}
    for path in [*map(instance, best_known()), *INSTANCES.glob("large/*")]:
        assert read(path).constraints == kinds.get(path.parent.name, ()), path


@needs_instances
def test_the_five_forms_of_mk01_are_one_shop():
    shops = list(map(read, [instance("mk01"), *INSTANCES.glob("dialects/mk01*")]))
    assert len(shops) == 5
    assert len({fingerprint(shop) for shop in shops}) == 1


@pytest.mark.parametrize(
    "text",
    [
        TINY.replace("2 2\n", "2 2 1.5\n", 1),
        TINY.replace("2 2\n", "2\t2\t1,5\n", 1),
        TINY.replace("\n", " \r\n\r\n"),
        TINY.replace("\n", "\r").rstrip(),
        TINY.replace(" ", "\u00a0"),
        TINY.replace(" 1 ", "\n1 "),
        "# two jobs\n" + TINY,
        "2 2\n2 2 0 3 1 4 1 1 2\n2 1 0 2 2 0 5 1 1\n",
        TINY.encode("utf-16"),
        TINY.encode("utf-16-be"),
        TINY.encode("utf-8-sig"),
    ],
)
def test_dialects_of_fjs_give_the_same_shop(text):
    assert fingerprint(read_text(text)) == fingerprint(read_text(TINY, "plain.fjs"))


def test_machines_and_graph_operations_keep_the_files_numbers():
    job_shop = read_text("2 2\n0 3 1 2 0 7 -1 -1\n1 4 -1 -1\n")
    assert (list(job_shop.machines), job_shop.operations) == ([0, 1], [1, 2, 3, 1])
    graph = read_text("4 2 1\n3 0\n1 2\n1 0 5\n1 0 6\n1 0 7\n1 0 8\n")
    assert (graph.operations, graph.job.tolist()) == ([0, 3, 1, 2], [0, 0, 1, 1])
    assert graph.arcs[:, :2].tolist() == [[1, 0], [2, 3]]


def jsplib_text(*rows, jobs=2):
    keys = "job", "operation", "machine", "duration"
    data = [dict(zip(keys, row, strict=True)) for row in rows]
    return json.dumps({"instance": "x", "year": "1984", "machines": 2, "jobs": jobs, "data": data})


def test_the_json_of_jsplib_and_of_a_variant_in_fjsplib_give_the_shops_of_their_texts():
    text = jsplib_text((0, 0, 0, 3), (0, 1, 1, 2), (0, 2, 0, 7), (1, 0, 1, 4))
    job_shop = read_text("2 2\n0 3 1 2 0 7 -1 -1\n1 4 -1 -1\n")
    assert fingerprint(read_text(text)) == fingerprint(job_shop)
    options = [{"operation": 0, "machine": 0, "duration": 5}]
    text = json.dumps({"operations": options, "precedences": [], "variant": "edata"})
    assert fingerprint(read_text(text)) == fingerprint(read_text("1 0 1\n1 0 5\n", format="graph"))


def test_a_truly_ambiguous_file_names_the_choices():
    text = "1 3\n1 1 2 5\n"
    with pytest.raises(InputError, match="--format fjs or --format jobshop"):
        read_text(text)
    assert [read_text(text, format=layout).size for layout in ("fjs", "jobshop")] == [1, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("two 2\n", "line 1: expected 'jobs machines"),
        ("2 2\n1 1 1 3\n", "line 2: the file ends after 1 of 2 jobs"),
        ("2 2\n1 1 1 3\n2 1 1 3 2 1\n", "line 3: the file ends within job 2 operation 2"),
        ("2 2\n2 1 1 3\n1 1 1 3\n", "line 2: the line ends within job 1 operation 2"),
        ("1 2\n2 1 1 3 0\n", "line 2: job 1 operation 2 has no machine"),
        ("1 2\n1 1 3 3\n", "line 2: machine 3 is not from 1 to 2"),
        ("1 2 1\n1 1 1 -3\n", "line 2: the duration -3 is negative"),
        ("1 2\n\n1 1 1 abc\n", "line 3: the value 'abc' is not a number"),
        ("1 2 1\n1 2 1 3 1 4\n", "job 1 operation 1 has two durations on machine 1: 3 and 4"),
        ("1 2\n1 1 1 3\n7 7 7\n", "line 3: 3 numbers follow the last job"),
        ("1 2\n1 1 1 99999999999999999999\n", "line 2: .* above the limit"),
        ("1 999999999999\n1 1 1 3\n", "999,999,999,999 machines are more than the limit"),
        ("999999999999 2\n1 1 1 3\n", "line 2: the file ends after 1 of 999999999999 jobs"),
        ("[" * 100_000, "nested too deeply"),
        ('{"jobs": [\n{"name": 1,}]}', "line 2: not valid JSON"),
        ('{"format": 5, "jobs": []}', "format: .* newer fjsp-islands"),
        (
            '{"format": 1, "jobs": [{"name": 1, "operations": [], "dew": 4}]}',
            r"jobs\[0\]: unknown key 'dew'; did you mean 'due'",
        ),
        (
            '{"machines": 1, "jobs": [[[{"machine": 0, "processing": 1, "worker": 2}]]]}',
            "unknown key 'worker'",
        ),
        (jsplib_text((0, 1, 0, 3), (0, 0, 1, 2)), r"data\[0\]: job 0 operation 1 is out of turn"),
        (jsplib_text((0, 0, 0, 3), (0, 0, 1, 2)), r"data\[1\]: job 0 operation 0 is out of turn"),
        (jsplib_text((0, 0, 0, 3), (1, 0, 2, 2)), r"data\[1\]: machine 2 is not from 0 to 1"),
        (jsplib_text((0, 0, 0, 3)), "jobs: it says 2, but 'data' has 1"),
        (jsplib_text(jobs=0), "the shop has no operations"),
    ],
    ids=lambda value: value[:25],
)
def test_a_fault_is_named_with_its_file_and_place(text, message):
    with pytest.raises(InputError, match=f"^shop.fjs: .*{message}"):
        read_text(text, "shop.fjs")
