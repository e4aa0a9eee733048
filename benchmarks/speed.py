"""Speed and memory. Each command prints its figures; run one at a time on an idle machine."""

import csv
import json
import os
import random
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from shutil import which
from statistics import fmean, median
from typing import Any

import click
import numba
import openpyxl
import psutil
from numpy.typing import NDArray
from playwright.sync_api import sync_playwright

import fjsp_islands
from fjsp_islands.model.generating.shops import generate

COMMAND = [sys.executable, "-m", "fjsp_islands"]
EVERYTHING = "--kind", "everything", "--jobs", 500, "--machines", 50, "--seed", 1
HUGE = "--machines", 500, "--operations", 40, "--seed", 1
FACTORY = "--kind", "factory", "--workers", 500, "--jobs", 2500, *HUGE
Tables = dict[str, list[list[Any]]]


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def timed(*arguments: object, **environment: str) -> tuple[float, str]:
    began = time.perf_counter()
    output = subprocess.check_output(
        [*COMMAND, *map(str, arguments)], env=os.environ | environment, stderr=subprocess.DEVNULL
    )
    return time.perf_counter() - began, output.decode()


def run(*arguments: object, **environment: str) -> dict[str, Any]:
    with scratch() as folder:
        wall, output = timed(
            "run", "--seed", 1, *arguments, "--json", "--out", folder, **environment
        )
    return json.loads(output) | {"wall": wall}


def total(result: dict[str, Any], key: str) -> float:
    return sum(island[key] for island in result["islands"])


def peak_megabytes(result: dict[str, Any]) -> int:
    return max(island["peak_megabytes"] for island in result["islands"])


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
def startup() -> None:
    """Time to --help, and to the start of the search with a warm cache."""
    print(f"--help: {min(timed('--help')[0] for _ in range(5)):.2f} s")
    run("--backend", "threads", "--generations", 1)
    for backend in ("threads", "ray"):
        for islands in (2, 16):
            flags = "--backend", backend, "--islands", islands, "--time-limit", 1
            seconds = median(run(*flags)["seconds"]["startup"] for _ in range(3))
            print(f"{backend}: all of {islands} islands work after {seconds:.1f} s", flush=True)
    with scratch() as folder:
        fjsp_islands.write(generate(3, 3, 3, 2, seed=1), tiny := folder / "tiny.fjs")
        print(f"nine operations: {median(run(tiny)['wall'] for _ in range(3)):.1f} s in all")


@main.command()
def compilation() -> None:
    """Time to the start of the search with an empty cache."""
    workshop = Path(fjsp_islands.__file__).with_name("examples") / "workshop.xlsx"
    with scratch() as folder:
        timed("generate", folder / "shop.json", *EVERYTHING)
        shops = {"textbook": [], "the workshop": [workshop], "every rule": [folder / "shop.json"]}
        for name, shop in shops.items():
            briefly = "--backend", "threads", "--time-limit", 1
            result = run(*shop, *briefly, FJSP_ISLANDS_CACHE=str(folder / name))
            print(f"{name}: compiled after {result['seconds']['startup']:.0f} s", flush=True)
        first = run("--islands", 16, FJSP_ISLANDS_CACHE=str(folder / "first"))
        print(f"the README's first command: {first['wall']:.0f} s in all")


@main.command()
@click.argument("instance")
def moves(instance: str) -> None:
    """Moves per second of wall time on Ray, with one island and with two, in turns."""
    results: dict[int, list[dict[str, Any]]] = {1: [], 2: []}
    for seed in range(4):
        for count, runs in results.items():
            runs.append(run(instance, "--islands", count, "--time-limit", 6, "--seed", seed))
    one, two = (
        fmean(total(each, "moves") / each["seconds"]["search"] for each in runs)
        for runs in results.values()
    )
    idle = fmean(total(each, "idle_seconds") / total(each, "busy_seconds") for each in results[2])
    print(f"one island {one:,.0f}/s, two {two:,.0f}/s, ratio {two / one:.2f}, waiting {idle:.2%}")
    print(f"{max(map(peak_megabytes, results[2]))} MB an island")


def sum_of_ends(start: NDArray[Any], end: NDArray[Any], machine: NDArray[Any]) -> float:
    return end.sum()


@main.command()
@click.argument("instance")
def terms(instance: str) -> None:
    """Moves per second for a term of one's own, in Python and compiled, on one thread and two."""
    for label, term in (("Python", sum_of_ends), ("compiled", numba.njit(sum_of_ends))):
        own = {"terms": {"ends": term}, "objective": "ends", "backend": "threads"}
        for count in (1, 2):
            result = fjsp_islands.solve(instance, **own, islands=count, time_limit=6).to_dict()
            speed = total(result, "moves") / result["seconds"]["search"]
            print(f"{label}, {count} islands: {speed:,.0f}/s", flush=True)


@main.command()
def reading() -> None:
    """Time to read 100,000 and 1,000,000 operations, the best of three."""
    shops = [generate(jobs, 500, 40, 3, seed=1) for jobs in (2500, 25_000)]
    with scratch() as folder:
        for suffix in ("fjs", "json", "csv", "xlsx"):
            times = []
            for shop in shops[: 1 if suffix == "xlsx" else 2]:  # A worksheet has too few rows.
                fjsp_islands.write(shop, folder / f"shop.{suffix}")
                read = partial(fjsp_islands.read, folder / f"shop.{suffix}")
                times.append(f"{min(timeit.repeat(read, number=1, repeat=3)):.2f} s")
            print(suffix, *times, flush=True)


def _export(orders: int) -> Tables:
    """A planner's tables, with ten operations per order and a product for every tenth order."""
    rng, products = random.Random(1), orders // 10
    routings = [
        [f"P{product}", 10 * step, f"M{rng.randrange(200)}", rng.randrange(30), rng.randint(1, 9)]
        for product in range(products)
        for step in range(1, 11)
    ]
    demand = [
        [f"SO{order}", f"P{order % products}", rng.randint(1, 50), f"2031-05-{order % 28 + 1:02}"]
        for order in range(orders)
    ]
    return {
        "routings": [["product", "step", "machine", "setup (min)", "min per piece"], *routings],
        "orders": [["order", "product", "quantity", "due date"], *demand],
        "shifts": [["machine", "days", "from", "to"], ["*", "Mon-Fri", "06:00", "22:00"]],
    }


def _save_csv(tables: Tables, path: Path) -> None:
    for name, rows in tables.items():
        with (path if name == "routings" else path.with_suffix(f".{name}.csv")).open("w") as file:
            csv.writer(file).writerows(rows)


def _save_workbook(tables: Tables, path: Path) -> None:
    book = openpyxl.Workbook()
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


@main.command()
def exports() -> None:
    """Time to read orders, routings and shifts, the best of three."""
    for orders, suffix, save in (
        (10_000, "csv", _save_csv),
        (100_000, "csv", _save_csv),
        (10_000, "xlsx", _save_workbook),
    ):
        with scratch() as folder:
            save(_export(orders), path := folder / f"shop.{suffix}")
            read = partial(fjsp_islands.read, path, start="2031-04-07")
            seconds = min(timeit.repeat(read, number=1, repeat=3))
        print(f"{10 * orders:,} operations as {suffix}: {seconds:.2f} s", flush=True)


@main.command()
def scale() -> None:
    """First plan, overshoot of the time limit and memory in large generated shops."""
    shops = [
        ("every rule", EVERYTHING, "tardiness", 30),
        ("factory", FACTORY, "tardiness", 10),
        ("textbook", (*HUGE, "--jobs", 25_000), "makespan", 30),
    ]
    for name, kind, goal, limit in shops:
        with scratch() as folder:
            timed("generate", shop := folder / "shop.json", *kind)
            result = run(shop, "--objective", goal, "--islands", 2, "--time-limit", limit)
        first = result["history"][0]
        print(
            f"{name}, {len(result['schedule']):,} operations: "
            f"{goal} {first[goal]:,} at {first['seconds']:.1f} s, "
            f"{result['goal']['value']:,} at {result['seconds']['search']:.1f} s of {limit}, "
            f"{peak_megabytes(result)} MB an island",
            flush=True,
        )


@main.command()
def report() -> None:
    """Time until the report of 100,000 operations is drawn in Chromium, the best of three."""
    with scratch() as folder, sync_playwright() as playwright:
        timed("generate", shop := folder / "shop.json", *FACTORY)
        timed("run", shop, "--backend", "threads", "--time-limit", 3, "--out", folder / "run")
        offline = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=which("chromium"), args=offline)

        def visit() -> float:
            with browser.new_page() as page:
                began = time.perf_counter()
                page.goto((folder / "run/report.html").as_uri())
                page.wait_for_selector("body[data-ready]")
                return time.perf_counter() - began

        print(f"the report opens in {min(visit() for _ in range(3)):.1f} s")


@main.command()
def campaign() -> None:
    """Wall time of 100 one-second runs of one island each."""
    with scratch() as folder:
        fjsp_islands.write(generate(15, 10, 10, 2, seed=3), folder / "shop.fjs")
        (folder / "c.toml").write_text('instances = "shop.fjs"\nseeds = 100\ntime_limit = 1')
        wall, _ = timed("campaign", folder / "c.toml", "--out", folder / "out")
    print(f"{wall:.1f} s for {100 / os.cpu_count():.0f} s of search per CPU")


@main.command(context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1)
def memory(arguments: tuple[str, ...]) -> None:
    """The memory of `fjsp-islands run ARGUMENTS` and all its processes, every minute."""
    with subprocess.Popen([*COMMAND, "run", "--quiet", *arguments]) as process:
        while process.poll() is None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(59)
            with suppress(psutil.NoSuchProcess):
                driver = psutil.Process(process.pid)
                sizes = [
                    each.memory_full_info().pss >> 20 for each in (driver, *driver.children(True))
                ]
                print(f"coordinator {sizes[0]} MB, all {sum(sizes)} MB", flush=True)


if __name__ == "__main__":
    main()
