"""Archives, files of several instances, and tables of best known values."""

import gzip
import json
import zipfile
from pathlib import Path

import pytest

from fjsp_islands import InputError, read
from fjsp_islands.formats import archives
from fjsp_islands.formats.benchmarks.best_known import read_best_known
from tests.support import ROOT, TINY

CASES = ROOT / "tests" / "cases"


def pack(**members):
    with zipfile.ZipFile("shops.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(f"set/{name}.fjs", text)
    return "shops.zip"


def test_an_instance_is_read_inside_an_archive():
    Path("tiny.fjs.gz").write_bytes(gzip.compress(TINY.encode()))
    assert read("tiny.fjs.gz").size == read(pack(tiny=TINY)).size == 4


def test_one_of_several_members_must_be_picked():
    path = pack(tiny=TINY, lone="1 1\n1 1 1 5\n")
    with pytest.raises(InputError, match=r"2 files: .*set/tiny.fjs.*--pick"):
        read(path)
    assert [read(path, pick=pick).size for pick in ("lone", "set/tiny.fjs", "2")] == [1, 4, 1]
    with pytest.raises(InputError, match="did you mean"):
        read(path, pick="set/tine.fjs")


@pytest.mark.parametrize("name", ["taillard.txt", "or-library.txt"])
def test_one_of_several_instances_in_a_text_must_be_picked(name):
    Path(name).write_text(2 * (CASES / name).read_text())
    with pytest.raises(InputError, match="2 instances"):
        read(name)
    assert read(name, pick="2").size == read(CASES / name).size


def test_an_archive_beyond_the_limit_is_refused_even_if_it_understates_its_size(monkeypatch):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 1000)
    Path("two.gz").write_bytes(gzip.compress(b" " * 2000) + gzip.compress(b" "))
    for path in ("two.gz", pack(large=" " * 2000)):
        with pytest.raises(InputError, match="more than the limit"):
            read(path)


def test_a_cut_off_archive_is_named():
    Path("cut.gz").write_bytes(gzip.compress(TINY.encode())[:-12] + bytes(4))
    with pytest.raises(InputError, match=r"cut\.gz: this is not a readable archive"):
        read("cut.gz")


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("Hurink/edata/la01.txt", 609),
        ("Hurink/rdata/la01.txt", 570),
        ("Hurink/vdata/la01.txt", None),
        ("hurink/la01_edata.fjs", 609),
        ("jobshop/LA1.txt.gz", 666),
        ("DauzerePaulli/01a.txt", 2505),
        ("small/shop1.fjs", 10),
        ("large/shop1.fjs", 20),
        ("elsewhere/shop1.fjs", None),
    ],
)
def test_best_known_values_are_matched_as_collections_are_laid_out(path, value):
    values = {"la01_edata": 609, "la01_rdata": 570, "la01": 666, "dpp01a": 2505}
    entries = [{"instance": name, "upper_bound": each} for name, each in values.items()]
    entries += [
        {"instance": "shop1", "family": family, "upper_bound": each}
        for family, each in (("small", 10), ("large", 20))
    ]
    Path("bks.json").write_text(json.dumps(entries))
    assert read_best_known(Path("bks.json")).of(Path(path)) == value
