import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fjsp_islands import InputError, ShopBuilder, read, write
from fjsp_islands.config import load_config
from fjsp_islands.formats.schedules import read_schedule
from fjsp_islands.model.fingerprint import fingerprint
from fjsp_islands.model.generating.shops import generate
from tests.reference import MACHINES_ONLY, specs
from tests.support import ROOT, WORKSHOP

COMPLETE = [
    ("s.json", "json"),
    ("s.csv", "long"),
    ("s.tsv", "wide"),
    ("s.xlsx", "long"),
    ("s.xlsx", "wide"),
]
TEXTBOOK = [
    ("s.fjs", "fjs"),
    ("s.txt", "graph"),
    ("s.json", "schedulinglab"),
    ("s.json", "fjsplib"),
]


def round_trip(shop, name, layout, **arguments):
    with tempfile.TemporaryDirectory() as folder:
        write(shop, Path(folder, name), layout)
        return read(Path(folder, name), **arguments)


@pytest.mark.parametrize(("name", "layout"), COMPLETE)
@settings(max_examples=30)
@given(st.data())
def test_our_formats_hold_any_shop_with_its_names(name, layout, data):
    features = (*MACHINES_ONLY, "limits", "tools", *["workers"] * (layout != "wide"))
    shop = data.draw(specs(features=features)).build()
    again = round_trip(shop, name, layout)
    assert (fingerprint(again), again.jobs, again.machines, again.operations) == (
        fingerprint(shop),
        shop.jobs,
        shop.machines,
        shop.operations,
    )


@pytest.mark.parametrize(("name", "layout"), [*TEXTBOOK, ("s.txt", "jobshop")])
@settings(max_examples=40)
@given(st.data())
def test_the_benchmark_layouts_hold_any_textbook_shop(name, layout, data):
    spec = data.draw(specs(features=(), most_options=1 if layout == "jobshop" else 3))
    spec.options[0] = {spec.machines - 1: 0.25}  # FJSPLib knows only of machines that are used.
    assert fingerprint(round_trip(spec.build(), name, layout, format=layout)) == fingerprint(
        spec.build()
    )


@pytest.mark.parametrize(("name", "layout"), TEXTBOOK)
def test_a_layout_that_would_lose_a_constraint_is_refused(name, layout):
    with pytest.raises(InputError, match=r"cannot hold this shop \(.*downtime, workers"):
        write(read(WORKSHOP), name, layout)
    assert not Path(name).exists()


@pytest.mark.parametrize(("name", "layout"), COMPLETE)
def test_awkward_names_come_back_as_they_were(name, layout):
    names = ["=1+1", "'=x", "-5", "@a", 'say "hi", twice', "007", "<b>", "日本"]
    builder = ShopBuilder()
    for job in names:
        builder.add_operation(job, job, dict.fromkeys(names, 1))
    again = round_trip(builder.build(), name, layout)
    assert again.jobs == again.machines == again.operations == names


@cache
def samples():
    plain, found = generate(3, 3, 2, 2, seed=1), []
    rich = replace(generate(3, 3, 2, 2, 1, families=2, downtime=True, due_dates=True), name="rich")
    for shop, (name, layout) in [
        *((plain, each) for each in TEXTBOOK),
        *((rich, each) for each in COMPLETE),
        (generate(3, 3, 3, 1, 1), ("s.txt", "jobshop")),
    ]:
        with tempfile.TemporaryDirectory() as folder:
            write(shop, Path(folder, name), layout)
            found.append((name, Path(folder, name).read_bytes(), read))
    found.append(
        ("s.csv", b"job,operation,machine,start,end\n1,1,2,0,3\n1,2,1,3,4.5\n", read_schedule)
    )
    found.append(
        (
            "s.json",
            b'{"schedule": [{"job": 1, "operation": 1, "machine": 2, "start": 0}]}',
            read_schedule,
        )
    )
    found.append(("s.toml", (ROOT / "configs" / "paper.toml").read_bytes(), load_config))
    return found


SPLICES = [
    b"",
    b"-1",
    b"0",
    b"9" * 30,
    b"1e999",
    b"nan",
    b"\n",
    b",",
    b'"',
    b"[",
    b"{}",
    b"[]",
    b"null",
    b"\xff",
    b"\0",
    b" ",
    b".",
    "²".encode(),
]


@settings(max_examples=1500)
@given(
    st.integers(0, 12),
    st.lists(
        st.tuples(
            st.integers(0, 10**4),
            st.sampled_from([0, 1, 2, 5, 40, 10**4]),
            st.sampled_from(SPLICES) | st.binary(max_size=3),
        ),
        min_size=1,
        max_size=3,
    ),
)
def test_mangled_files_raise_nothing_but_input_errors(sample, edits):
    name, content, reader = samples()[sample]
    for place, length, splice in edits:
        place %= len(content) + 1
        content = content[:place] + splice + content[place + length :]
    Path(name).write_bytes(content)
    try:
        reader(Path(name))
    except InputError as error:
        assert str(error).startswith(f"{name}: ")
