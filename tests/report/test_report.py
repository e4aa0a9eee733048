import os
import re
import shutil
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect, sync_playwright

from fjsp_islands import ShopBuilder, read
from fjsp_islands.model.generating.shops import generate
from tests.support import ROOT, TINY, WORKSHOP, cli, solve

BICYCLES = ROOT / "tests" / "stored" / "format1" / "workshop.xlsx"
HOSTILE = '</script><img src=x onerror="document.title=1">$\\bad{$'


@pytest.fixture(scope="module")
def browser():
    names = filter(
        None, [os.environ.get("CHROMIUM"), "chromium", "chromium-browser", "google-chrome"]
    )
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("no Chromium on PATH; install one, or name it in CHROMIUM")
    with sync_playwright() as playwright:
        # No name resolves, so not even the browser's own housekeeping can leave the machine.
        flags = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def visit(browser):
    page = browser.new_page(viewport={"width": 1400, "height": 2400}, has_touch=True)
    troubles = []
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(error))
    page.on(
        "request",
        lambda request: request.url.startswith(("http", "ws")) and troubles.append(request.url),
    )

    def open_report(folder):
        page.goto(Path(folder, "report.html").resolve().as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_report
    page.close()
    assert troubles == []


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag_across(page, low, high):
    box = page.locator("#gantt .nsewdrag").bounding_box()
    page.mouse.move(box["x"] + low * box["width"], box["y"] + low * box["height"])
    page.mouse.down()
    page.mouse.move(box["x"] + high * box["width"], box["y"] + high * box["height"], steps=4)
    page.mouse.up()


def test_a_planner_can_use_every_part_of_the_report(visit):
    result = solve(read(BICYCLES), pareto=True, out="out")
    page = visit("out")
    bars = page.locator("#gantt .trace").first.locator(".point path")
    faded = page.locator('#gantt .point path[style*="fill: rgb(227, 230, 234)"]')
    expect(page.locator("#figures b").first).to_have_text(str(result.objectives["makespan"]))
    expect(bars).to_have_count(55)
    expect(page.locator("#lateness tr")).to_have_count(6)

    used = {row["machine"] for row in result.schedule}
    first_machine = next(machine for machine in read(BICYCLES).machines if machine in used)
    page.mouse.move(*centre(bars.first))
    expect(page.locator("#tooltip")).to_contain_text(f"Machine {first_machine}")
    page.mouse.click(*centre(bars.first))
    expect(page.locator("#highlight")).not_to_have_value("")
    page.fill("#highlight", "city frame")
    expect(faded).to_have_count(50)
    page.fill("#highlight", "")
    page.check("#critical")
    expect(faded).to_have_count(55 - page.evaluate("data.front[0].critical.length"))

    drag_across(page, 0.1, 0.4)
    expect(bars).not_to_have_count(55)
    page.click("#reset")
    expect(bars).to_have_count(55)
    page.select_option("#rows", "job")
    expect(page.locator("#gantt .ytick").first).to_have_text("City frame")

    page.locator("#front").scroll_into_view_if_needed()
    point = centre(page.locator("#front .point").last)
    page.mouse.move(*point)
    page.wait_for_selector("#front .hovertext")
    page.mouse.click(*point)
    expect(page.locator("#schedule-title")).to_contain_text("Alternative")
    picked = result.front[page.evaluate("chosen")]["objectives"]
    assert picked != result.objectives
    for card, name in enumerate(("makespan", "max_workload", "total_workload")):
        expect(page.locator("#figures b").nth(card)).to_have_text(str(picked[name]))
    page.emulate_media(media="print")
    expect(page.locator(".sheet .title").first).to_contain_text("NOT the chosen plan")


def test_the_report_speaks_of_dates_workers_and_what_late_orders_waited_for(visit):
    result = solve(read(WORKSHOP), objective="tardiness", islands=1, out="out")
    page = visit("out")
    expect(page.locator("#search-facts")).to_contain_text("on 1 island,")
    expect(page.locator(".card").first).to_contain_text("Late orders")
    expect(page.locator("#figures")).not_to_contain_text("gap")
    expect(page.locator(".card", has_text="Bottleneck")).to_have_count(1)
    expect(page.locator("#gantt .xtick").first).to_contain_text("2031-04-07")
    expect(page.locator("#lateness tr.late").first).to_contain_text("2031-04-")
    expect(page.locator("#causes td").last).to_contain_text(re.compile(r": \d"))

    worker = next(row["worker"] for row in result.schedule if row["worker"])
    tasks = [row for row in result.schedule if row["worker"] == worker]
    page.select_option("#rows", "worker")
    expect(page.locator("#gantt .ytick").get_by_text(worker, exact=True)).to_have_count(1)
    page.select_option("#work-list-of", f"worker {worker}")
    first = min(tasks, key=lambda row: row["start_at"])
    day, time = first["start_at"][:10], first["start_at"][11:16]
    sheet = page.locator("#work-list .sheet").first
    expect(sheet.locator(".title")).to_contain_text(re.compile(f"worker {worker} · ... {day}"))
    cells = sheet.locator("tbody tr").first.locator("td").all_text_contents()
    assert {time, first["job"], first["product"], str(first["quantity"])} <= set(cells)
    page.select_option("#work-list-day", day)
    expect(page.locator("#work-list .sheet")).to_have_count(1)


def test_a_large_shop_is_a_picture_until_it_is_zoomed_into_bars(visit):
    solve(generate(500, 100, 20, 2, seed=1), time_limit=0.2, generations=None, out="out")
    page = visit("out")
    expect(page.locator("#gantt image")).to_have_count(1)
    drag_across(page, 0.2, 0.4)
    expect(page.locator("#gantt .point path").first).to_be_attached()
    expect(page.locator("#gantt image")).to_have_count(0)


@pytest.fixture
def hostile_run():
    builder = ShopBuilder(HOSTILE)
    builder.add_job(HOSTILE, due=1)
    builder.add_operation(HOSTILE, "=1+1", {"<b>M</b>": 5})
    builder.add_operation(
        HOSTILE, "+2", {"$\\bad{$": 5}, worker="=<img src=x>", tool="@<img src=y>"
    )
    solve(builder.build(), out="out")


def test_names_stay_text_in_the_page(visit, hostile_run):
    page = visit("out")
    expect(page.locator("h1")).to_have_text(HOSTILE)
    expect(page.locator("#gantt .ytick").first).to_have_text("<b>M</b>")
    expect(page.locator("#lateness td").first).to_have_text(HOSTILE)
    page.select_option("#rows", "worker")
    expect(page.locator("#gantt .ytick").first).to_have_text("=<img src=x>")
    page.select_option("#work-list-of", index=2)
    expect(page.locator("#work-list td").last).to_have_text("@<img src=y>")
    expect(page.locator("img")).to_have_count(0)


def test_report_rebuilds_the_page_and_exports_pictures_and_work_lists(hostile_run):
    page = Path("out/report.html").read_bytes()
    Path("out/report.html").unlink()
    magic = {"a.png": b"\x89PNG", "a.svg": b"<?xml", "a.pdf": b"%PDF", "a.xlsx": b"PK"}
    assert cli("report", "out", *(f"--export={name}" for name in magic)).exit_code == 0
    assert Path("out/report.html").read_bytes() == page
    assert all(Path(name).read_bytes().startswith(start) for name, start in magic.items())
    book = openpyxl.load_workbook("a.xlsx")
    assert book.sheetnames[:5] == ["Schedule", "Lateness", "<b>M<_b>", "$_bad{$", "=<img src=x>"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n"}
    assert (book["<b>M<_b>"]["B2"].value, book["<b>M<_b>"]["B2"].data_type) == ("=1+1", "s")


def test_a_campaign_has_a_report_too(visit):
    Path("tiny.fjs").write_text(TINY)
    Path("c.toml").write_text(
        'instances = "tiny.fjs"\nseeds = 3\ngenerations = 1\nbackend = "threads"'
    )
    cli("campaign", "c.toml")
    Path("runs/c/report.html").unlink()
    cli("report", "runs/c")
    page = visit("runs/c")
    expect(page.locator("#gaps .scatterlayer .point")).to_have_count(3)
    expect(page.locator("td").first).to_have_text("tiny")
    expect(page.locator("#verdict")).to_contain_text("cannot give a verdict")
    expect(page.locator("#latex")).to_contain_text(r"tiny & \textbf{6}")
    for plot in ("convergence", "reached"):
        expect(page.locator(f"#{plot} .scatterlayer .js-line")).to_have_count(1)
    assert page.evaluate("[0, 0.25, 1.14e-13].map(number)") == ["0", "0.25", "1.1e-13"]


def test_batches_blocked_time_and_trips_are_drawn(visit):
    builder = ShopBuilder()
    builder.add_machine("Kiln", capacity=2)
    for job in "AB":
        builder.add_operation(job, "form", {"Press": 2}, blocks=job == "B")
        builder.add_operation(job, "fire", {"Kiln": 20})
    builder.add_transport("Press", "Kiln", 1)
    result = solve(builder.build(), out="run")
    page = visit("run")
    for key in ("batch", "blocking", "trip"):
        expect(page.locator(f"#{key}-key")).to_be_visible()
    expect(page.locator("#setup-key")).to_be_hidden()
    work, *_, blocked, trips = page.evaluate("document.getElementById('gantt').data")
    assert sorted(work["width"]) == [0.38, 0.38, 0.76, 0.76]
    assert trips["x"] == [1, 1]
    held = [row["leave"] - row["end"] for row in result.schedule if row["leave"] > row["end"]]
    assert blocked["x"] == held != []
    assert [len(each.get_paths()) for each in result.plot().axes[0].collections] == [4, 1, 2]


def day_shop(laser_ready=0):
    builder = ShopBuilder(start=datetime(2031, 4, 7), unit="hours")
    builder.add_machine("Laser", ready=laser_ready)
    builder.add_downtime(None, 8, 24, every=24)
    builder.add_operation("Gate", "cut", {"Laser": 6}, pauses=True)
    builder.add_operation("Gate", "weld", {"Bench": 6}, pauses=True)
    builder.add_job("Gate", due=48)
    return builder.build()


def test_a_setup_stands_on_the_list_of_its_setter_and_of_no_other_person(visit):
    builder = ShopBuilder()
    builder.add_operation("Axle", "turn", {"Lathe": 4}, worker="Kim", setup=2, setter="Sam")
    solve(builder.build(), out="out")
    page = visit("out")
    for person, has_setup in (("Kim", False), ("Sam", True)):
        page.select_option("#work-list-of", f"worker {person}")
        assert ("setup" in page.locator(".sheet th").all_text_contents()) == has_setup


def test_nights_are_folded_away_and_each_work_list_prints_on_a_page(visit):
    solve(day_shop(), out="out")
    page, lengths = visit("out"), "document.getElementById('gantt').data[0].x"
    assert page.evaluate(lengths) == pytest.approx([6, 6], abs=0.5)
    page.uncheck("#fold")
    assert page.evaluate(lengths) == [6, 22]
    cells = page.locator("#lateness td").all_text_contents()
    assert cells[:4] == ["Gate", "2031-04-08", "2031-04-08 04:00", "20 h early"]
    page.select_option("#work-list-of", "every machine")
    page.emulate_media(media="print")
    expect(page.locator("#work-list")).to_be_visible()
    expect(page.locator("#gantt")).to_be_hidden()
    assert page.locator(".sheet .title").all_text_contents() == [
        "machine Laser · Mon 2031-04-07 · shop",
        "machine Bench · Mon 2031-04-07 · shop",
        "machine Bench · Tue 2031-04-08 · shop",
    ]
    assert b"/Count 3" in page.pdf()


@pytest.mark.parametrize("is_replanned", [False, True])
def test_the_report_shows_what_changed(visit, is_replanned):
    old = solve(day_shop(), out="old")
    solve(day_shop(laser_ready=48), out="new", **{"initial": old, "now": 0} if is_replanned else {})
    if not is_replanned:
        assert cli("report", "new", "--against", "old").exit_code == 0
    page = visit("new")
    order = ["Gate", "now late", "2031-04-08 04:00", "2031-04-10 04:00", "2 d later"]
    assert page.locator("#changed-orders td").all_text_contents() == order
    expect(page.locator("#moves tr")).to_have_count(3)
    expect(page.locator(".card").nth(1)).to_contain_text("1 d 4 h late")


def booth():
    builder = ShopBuilder(start=datetime(2031, 4, 7), unit="hours")
    name = "The long paint booth at the far end of hall 2, beside the loading bay and the stores"
    builder.add_machine(name, family="black")
    builder.add_job("SO-101", details={"customer": "Alder Pumps"})
    builder.add_operation("SO-101", "paint", {name: 2}, family="white", worker="Kim")
    builder.add_operation("SO-202", "saw", {"Saw": 10})
    builder.add_setup("black", "white", 8)
    return builder.build()


def test_a_zoom_keeps_the_setups_and_outlives_a_change_of_rows(visit):
    solve(booth(), out="out")
    page, span = visit("out"), "document.getElementById('gantt').layout.xaxis.range"
    drag_across(page, 0.1, 0.4)
    page.wait_for_function(f"{span}[1] < 5")
    zoomed = page.evaluate(span)
    assert page.evaluate("document.getElementById('gantt').data[2].x") == [8]
    page.select_option("#rows", "worker")
    expect(page.locator("#gantt .ytick").first).to_have_text("Kim")
    assert page.evaluate(span) == pytest.approx(zoomed)


def test_details_open_by_touch_and_by_keyboard_and_a_part_of_a_name_finds_an_order(visit):
    solve(booth(), out="out")
    page = visit("out")
    details = page.locator("#details")
    page.touchscreen.tap(*centre(page.locator("#gantt .trace").first.locator(".point path").last))
    expect(details).to_contain_text("Job SO-202")
    page.locator("#gantt").press("ArrowUp")
    expect(details).to_contain_text("customer Alder Pumps")
    page.locator("#gantt").press("Escape")
    expect(details).to_be_hidden()
    for text, jobs in (("202", [1]), ("alder", [0]), ("so-", [0, 1])):
        page.fill("#highlight", text)
        assert page.evaluate("[...gantt.jobs]") == jobs


def test_nothing_is_cut_off_on_a_tablet(visit):
    solve(booth(), out="out")
    page = visit("out")
    page.set_viewport_size({"width": 768, "height": 1024})
    page = visit("out")
    assert page.evaluate("document.documentElement.scrollWidth") <= 768
    chart = page.locator("#gantt").bounding_box()
    for label in page.locator("#gantt .ytick text, #gantt .xtick text").all():
        box = label.bounding_box()
        assert chart["x"] <= box["x"] <= chart["x"] + chart["width"] - box["width"]
    names = page.locator("#utilisation td:first-child").all_text_contents()
    assert len(names) == page.locator("#utilisation meter").count() == 3


def test_the_workbook_has_real_dates_and_a_page_for_each_day():
    solve(day_shop(), out="out")
    cli("report", "out", "--export", "all.xlsx")
    sheet = openpyxl.load_workbook("all.xlsx")["Bench"]
    headings, *rows = sheet.values
    records = [dict(zip(headings, row, strict=True)) for row in rows]
    assert [each["day"] for each in records] == [datetime(2031, 4, 7), datetime(2031, 4, 8)]
    assert records[0]["start"] == datetime(2031, 4, 7, 6)
    assert (len(sheet.row_breaks), sheet.print_title_rows) == (1, "$1:$1")
    cli("report", "out", "--export", "one.xlsx", "--day", "2031-04-08")
    assert openpyxl.load_workbook("one.xlsx").sheetnames == ["Schedule", "Lateness", "Bench"]


def test_the_comparison_leads_with_what_must_be_acted_on(visit):
    def shop(jobs, is_broken):
        builder = ShopBuilder(start=datetime(2031, 4, 7), unit="hours")
        for job in jobs:
            builder.add_job(job, due=6)
            builder.add_operation(job, "mill", {f"Mill for {job}": 4}, pauses=True)
            builder.add_operation(job, "pack", {f"Bench for {job}": 1})
        if is_broken:
            builder.add_downtime("Mill for A", 1, 6)
        return builder.build()

    old = solve(shop("AB", is_broken=False))
    solve(shop("AC", is_broken=True), initial=old, now=1, out="new")
    page = visit("new")
    verdicts = page.locator("#changed-orders td:nth-child(-n+2)").all_text_contents()
    assert verdicts == ["A", "now late", "B", "gone", "C", "new"]
    expect(page.locator("#next-shift td").first).to_have_text("A")
