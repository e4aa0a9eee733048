"""Measures the figures of docs/benchmarks.md and prints its tables, in about three hours.

    python benchmarks/figures.py --out runs/figures [SECTION ...]

What OUT holds is not measured again, so the same command goes on after an interruption, and new
code needs a new OUT. Leave the machine idle meanwhile.
"""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean, median

import click
from matplotlib.figure import Figure
from measuring import ROOT, Runs, by_cp_sat, campaign, references, script, table
from msgspec.structs import replace

import fjsp_islands
from fjsp_islands.campaigns.curves import plots_of
from fjsp_islands.model.generating.plants import generate_factory, generate_lines, generate_works

# The makespan and both workloads, in the paper.
PAPERS = {"kacem8x8": (14, 12, 77), "kacem10x10": (7, 5, 43), "kacem15x10": (11, 11, 91)}
FAMILIES = "families", "families_tardiness", "families_earliness"
KEPT_OUT = 2, 5  # These shops of each family but `jit`, in the order of its reference.csv.
FRESH_SEED = 2026  # Its plants must never be tuned on. After that, take another.
Text = Iterator[str]


def standing(ours: Sequence[Runs], theirs: dict[str, Runs]) -> str:
    """Only the shops for which CP-SAT has a schedule are compared."""
    pairs = [(runs, theirs[runs.name]) for runs in ours if runs.name in theirs]
    ahead = [runs.name for runs, peer in pairs if runs.goal < peer.goal]
    behind = [runs.name for runs, peer in pairs if runs.goal > peer.goal]
    return (
        f"CP-SAT has a schedule for {len(pairs)} of {len(ours)}. "
        f"We are ahead on {len(ahead)}, and behind on {len(behind)}: {behind}. "
        f"It proves {sum(peer.is_proven for _, peer in pairs)} optimal, "
        f"and we {sum(runs.is_proven for runs, _ in pairs)} of the same shops."
    )


def families(out: Path) -> Text:
    published = references("families/reference.csv", "published")
    ours = {runs.name: runs for name in FAMILIES for runs in campaign(out, name)}
    theirs = {shop: runs for name in FAMILIES for shop, runs in by_cp_sat(out, name).items()}

    def excess(runs: Runs) -> float:
        return fmean(max(0, row.goal / published[runs.name] - 1) for row in runs.rows)

    kinds = defaultdict(list)
    for shop in published:
        kinds[shop.split("_")[0]].append(ours[shop])
    kept_out = [kinds[kind][place - 1] for kind in kinds if kind != "jit" for place in KEPT_OUT]
    rows = []
    for kind, shops in (kinds | {"all": list(ours.values())}).items():
        tuned = [excess(runs) for runs in shops if runs not in kept_out]
        unseen = [excess(runs) for runs in shops if runs in kept_out]
        both = [runs for runs in shops if runs.name in theirs]
        rows.append(
            [
                kind,
                f"{fmean(tuned):.1%}",
                f"{fmean(unseen):.1%}" if unseen else "",
                f"{len(both)} of {len(shops)}",
                f"{median(map(excess, both)):.1%}" if both else "",
                f"{median(excess(theirs[runs.name]) for runs in both):.1%}" if both else "",
            ]
        )
    yield table(["family", "tuned on", "kept out", "CP-SAT plans", "our median", "its"], rows)
    for runs in sorted(ours.values(), key=excess, reverse=True)[:3]:
        yield f"Among the worst: {runs.name} at {excess(runs):.1%}."
    signed = [runs.goal / published[runs.name] - 1 for runs in kinds["jit"]]
    yield f"jit, with results below the values: mean {fmean(signed):.1%}, worst {max(signed):.2%}."
    yield standing(list(ours.values()), theirs)
    peers = [excess(theirs[runs.name]) for runs in kept_out if runs.name in theirs]
    yield f"Kept out: our median {median(map(excess, kept_out)):.2%}, its {median(peers):.2%}."
    yield standing(kept_out, theirs)


def against_the_rule(shops: Sequence[Runs]) -> Text:
    goals = {(runs.name, runs.rows[0].config): runs.goal for runs in shops}
    configs = "makespan", "makespan_rule", "tardiness", "tardiness_rule"
    names = dict.fromkeys(runs.name for runs in shops)
    yield table(
        ["plant", *configs], [[name, *(goals[name, each] for each in configs)] for name in names]
    )
    for goal in ("makespan", "tardiness"):
        ours = [goals[name, goal] for name in names]
        rules = [goals[name, f"{goal}_rule"] for name in names]
        shares = [own / rule for own, rule in zip(ours, rules, strict=True) if rule]
        yield f"{goal}: median share {median(shares):.2f}, of totals {sum(ours) / sum(rules):.2f}"


def plants(out: Path) -> Text:
    yield from against_the_rule(campaign(out, "plants"))


def fresh_plants(out: Path) -> Text:
    common = {"families": 10, "seed": FRESH_SEED}
    routes = common | {"operations": 8, "flexibility": 3}
    shops = {
        "lines450": generate_lines(150, 12, 3, **common),
        "lines2400": generate_lines(600, 32, 4, **common),
        "works640": generate_works(80, 18, **routes),
        "works3200": generate_works(400, 48, **routes),
        "factory800": generate_factory(100, 24, workers=14, **routes),
        "factory2400": generate_factory(300, 42, workers=24, **routes),
    }
    (folder := out.resolve() / "fresh").mkdir(exist_ok=True)
    for name, shop in shops.items():
        fjsp_islands.write(shop, folder / f"{name}.json")
    yield from against_the_rule(
        campaign(out, "plants", "_fresh", collection=folder, instances=list(shops))
    )


def factories(out: Path) -> Text:
    planted, shares = references("factories/reference.csv", "planted"), defaultdict(list)
    shops = campaign(out, "factories") + campaign(out, "factories_tardiness")
    yield table(
        ["shop", "goal", "ours", "planted plan"],
        [[runs.name, runs.objective, runs.goal, planted[runs.name]] for runs in shops],
    )
    for runs in shops:
        shares[runs.name.split("_")[0], runs.objective].append(runs.goal / planted[runs.name])
    for (kind, objective), each in shares.items():
        yield f"{kind}, {objective}: {fmean(each):.3f} of the planted plans'"


def rules(out: Path) -> Text:
    kinds, rule = defaultdict(list), references("rules/reference.csv", "rule")
    for name in ("rules", "ovens_industry", "ovens_random"):
        for runs in campaign(out, name):
            kinds[runs.name.split("_")[0]].append(runs)
    rows = []
    for kind, shops in kinds.items():
        mean, worst = fmean(runs.gap for runs in shops), max(shops, key=lambda runs: runs.gap)
        rows.append([kind, len(shops), f"{mean:.1%}", f"{worst.gap:.1%} ({worst.name})"])
    yield table(["rule", "shops", "mean gap", "worst gap"], rows)
    share = max(runs.goal / rule[runs.name] for runs in kinds["ovens"])
    yield f"Ovens: at most {share:.2f} of the dispatching rule's value"


def due_dates(out: Path) -> Text:
    peer = references("tardiness/reference.csv", "optalcp")
    yield table(
        ["shop", "ours", "OptalCP", "best known"],
        [
            [runs.name, runs.goal, peer[runs.name], runs.best_known]
            for runs in campaign(out, "tardiness_large")
        ],
    )


def workers(out: Path) -> Text:
    shops = {runs.name: runs for runs in campaign(out, "workers")}
    older = references("workers/reference.csv", "best_known")
    scarce = {name: older.pop(name) for name in shops if name.startswith("scarce")}
    claimed = references("workers/newer.csv", "claimed")
    yardsticks = {
        "the competition's best entry": references("workers/reference.csv", "competition"),
        "the best known, as collected after it": older,
        "lower values claimed in November 2026": claimed,
        "the lower of those two": older | claimed,
        "other shops, with scarce workers": scarce,
    }
    rows = []
    for label, values in yardsticks.items():
        gaps = [shops[name].goal / value - 1 for name, value in values.items()]
        rows.append([label, len(gaps), f"{fmean(gaps):.2%}", f"{max(gaps):.2%}"])
    yield table(["against", "shops", "mean gap", "worst gap"], rows)


def beside_cp_sat(out: Path, name: str) -> Text:
    ours, theirs = campaign(out, name), by_cp_sat(out, name)
    rows = []
    for runs in ours:
        peer = theirs.get(runs.name)
        rows.append([runs.name, runs.best_known, runs.goal, peer.goal if peer else "none"])
    yield table(["shop", "best known", "ours", "CP-SAT"], rows)
    for label, shops in (("Our", ours), ("CP-SAT's", theirs.values())):
        gaps = [runs.gap for runs in shops]
        yield f"{label} gaps: mean {fmean(gaps):.2%}, median {median(gaps):.2%}."
    yield standing(ours, theirs)
    draw([runs for runs in ours if runs.name in theirs], theirs, out / f"{name}.png")


def draw(ours: Sequence[Runs], theirs: dict[str, Runs], path: Path) -> None:
    rows = [replace(row, config="fjsp-islands") for runs in ours for row in runs.rows]
    rows += [replace(row, config="CP-SAT") for runs in theirs.values() for row in runs.rows]
    plots, figure = plots_of(rows), Figure((7, 3.4), layout="constrained")
    axes = figure.add_subplot()
    for config, curves in plots["curves"].items():
        axes.semilogx(plots["times"], curves["gap"], linewidth=2, label=config)
    axes.set(xlabel="seconds of search", ylabel="mean gap to best known (%)", ylim=(-1, 30))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=120)


def unseen(out: Path) -> Text:
    yield from beside_cp_sat(out, "unseen")


def panel(out: Path) -> Text:
    yield from beside_cp_sat(out, "panel")
    crowded = campaign(out, "panel", "_crowded", islands=16, seeds=1)
    yield f"With 16 islands on the same cores: mean gap {fmean(runs.gap for runs in crowded):.2%}."


def large(out: Path) -> Text:
    rows, published = [], references(ROOT / "benchmarks/published.csv", "best_known")
    for runs in campaign(out, "kinds") + campaign(out, "large"):
        (result,) = runs.results
        values = runs.goal, result["lower_bound"], published.get(runs.name, "")
        rows.append([runs.name, len(result["schedule"]), *values])
    yield table(["shop", "operations", "makespan", "our bound", "best published"], rows)


def paper(out: Path) -> Text:
    rows = []
    for runs in campaign(out, "paper") + campaign(out, "kacem"):
        theirs = PAPERS[runs.name]
        fronts = [
            [tuple(point["objectives"].values()) for point in each["front"]]
            for each in runs.results
        ]
        hits = f"{sum(theirs in front for front in fronts)} of {len(fronts)}"
        best = min(map(min, fronts))
        slowest = max(each["seconds"]["to_best"] for each in runs.results)
        rows.append([runs.name, runs.rows[0].config, theirs, hits, best, f"{slowest:.2f} s"])
    yield table(["shop", "config", "the paper's", "found by", "our best", "the slowest"], rows)


def speed(out: Path) -> Text:
    mk10 = Path(os.environ["FJSP_INSTANCES"], "brandimarte/mk10.fjs")
    for command in ("moves", "terms"):
        yield script(out / f"{command}.txt", "speed.py", command, mk10)
    for command in ("startup", "compilation", "scale", "report", "reading", "exports"):
        yield script(out / f"{command}.txt", "speed.py", command)
    for size in (500, 100_000):
        yield script(out / f"load{size}.txt", "coordinator_load.py", "--operations", size)


STEPS = (
    families,
    plants,
    fresh_plants,
    factories,
    rules,
    due_dates,
    workers,
    unseen,
    panel,
    large,
    paper,
    speed,
)
SECTIONS = {each.__name__: each for each in STEPS}


@click.command(help=__doc__)
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option("--out", type=Path, required=True)
def main(sections: tuple[str, ...], out: Path) -> None:
    if "FJSP_INSTANCES" not in os.environ:
        raise click.UsageError("set FJSP_INSTANCES to the folder of docs/campaigns.md")
    out.mkdir(parents=True, exist_ok=True)
    for name in sections or SECTIONS:
        print(f"## {name}\n", *SECTIONS[name](out), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
