"""CP-SAT, through PyJobShop, on the instances of a finished campaign.

    python benchmarks/peer.py runs/panel --plot docs/quality.png

The peer searches for each run's time limit plus `--startup`, which stands for all our wall time. It
may first take as long again to build its model. It runs once per number of workers, and the better
result counts; "inf" means that it had no schedule.
"""

import json
import signal
from collections import defaultdict
from itertools import permutations
from pathlib import Path
from statistics import fmean
from typing import Any

import click
import numpy as np
from matplotlib.figure import Figure
from ortools.sat.python.cp_model import CpSolver, CpSolverSolutionCallback
from pyjobshop import Model
from pyjobshop.solvers.ortools import CPModel

from fjsp_islands import Shop
from fjsp_islands.model.fingerprint import choices_of, fingerprint
from fjsp_islands.model.units import FOREVER
from fjsp_islands.run.checkpoint import load_problem

Trace = list[tuple[float, float]]  # Seconds, and the best objective by then.


def model_of(shop: Shop, objective: str) -> Model:
    model = Model()
    machines = [
        model.add_machine(breaks=list(each.windows(0, FOREVER)))
        for each in shop.calendars[: len(shop.machines)]
    ]
    held = [model.add_machine() for _ in shop.resources[len(machines) :]]
    jobs = [
        model.add_job(weight, due_date=due if due < FOREVER else None)
        for due, weight in zip(shop.due.tolist(), shop.weight.tolist(), strict=True)
    ]
    tasks = [
        model.add_task(jobs[job], int(shop.release[op]), allow_breaks=bool(shop.pauses[op]))
        for op, job in enumerate(shop.job)
    ]
    for option, members in zip(*choices_of(shop), strict=True):
        op, used = shop.option_operation[option], (shop.option_machine[option], *members)
        resources = [(machines + held)[each] for each in used if each >= 0]
        model.add_mode(tasks[op], resources, int(shop.option_duration[option]))
    for before, after, delay in shop.arcs.tolist():
        model.add_end_before_start(tasks[before], tasks[after], delay)
    for index, machine in enumerate(machines):
        for before, after in (
            permutations(shop.option_operation[shop.option_machine == index], 2)
            if shop.setups
            else ()
        ):
            if setup := shop.setups.between(index, *shop.family[[before, after]])[0]:
                model.add_setup_time(machine, tasks[before], tasks[after], setup)
    model.set_objective(
        **{"weight_total_tardiness" if objective == "tardiness" else "weight_makespan": 1}
    )
    return model


class Recorder(CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.trace: Trace = []

    def on_solution_callback(self) -> None:
        self.trace.append((self.wall_time, self.objective_value))


def give_up(*_: object) -> None:
    raise TimeoutError


def peer_trace(shop: Shop, objective: str, seconds: float, workers: int) -> Trace:
    solver, recorder = CpSolver(), Recorder()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    signal.signal(signal.SIGALRM, give_up)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        model = CPModel(model_of(shop, objective).data()).model
    except TimeoutError:
        print(f"{shop.name}: the model was not built in {seconds:.0f} s", flush=True)
        return []
    signal.alarm(0)
    solver.solve(model, recorder)
    return recorder.trace


def best_by(trace: Trace, seconds: float = np.inf) -> float:
    return min((value for at, value in trace if at <= seconds), default=np.inf)


def plot(cases: list[dict[str, Any]], path: Path) -> None:
    """The mean gap over time, on the instances for which the peer finds a schedule at all."""
    cases = [case for case in cases if case["peer"]]
    times = np.linspace(0, max(case["seconds"] for case in cases), 300)
    figure = Figure((7, 3.4), layout="constrained")
    axes = figure.add_subplot()
    curves = {"CP-SAT": lambda case: [case["peer"]], "fjsp-islands": lambda case: case["ours"]}
    for (label, traces), colour in zip(curves.items(), ("#ee8866", "#4477aa"), strict=True):
        gaps = [
            fmean(
                100 * (best_by(trace, at) / case["best_known"] - 1)
                for case in cases
                for trace in traces(case)
            )
            for at in times
        ]
        axes.plot(times, gaps, color=colour, linewidth=2, label=label)
    axes.set(
        xlabel="wall time, start-up included (s)",
        ylabel="mean gap to best known (%)",
        xlim=(0, times[-1]),
        ylim=(-1, 30),
    )
    axes.set_title(f"{len(cases)} hard instances on two cores", loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#eceef1")
    axes.legend(frameon=False)
    figure.savefig(path, dpi=120)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("--startup", default=5.0, show_default=True)
@click.option("--workers", multiple=True, type=int, default=(2, 8), show_default=True)
@click.option("--plot", "picture", type=click.Path(path_type=Path))
def main(folder: Path, startup: float, workers: tuple[int, ...], picture: Path | None) -> None:
    groups = defaultdict(list)
    for row in json.loads((folder / "campaign.json").read_text())["rows"]:
        groups[row["instance"], row["config"]].append(row)
    store = folder / "peer.json"
    known = json.loads(store.read_text()) if store.exists() else {}
    cases = []
    for (instance, config), rows in groups.items():
        results = [json.loads((folder / row["folder"] / "result.json").read_text()) for row in rows]
        goal = results[0]["config"]["objective"]["first"]
        seconds = results[0]["config"]["run"]["time_limit"] + startup
        shop = load_problem(folder / rows[0]["folder"]).shop
        keys = [f"{fingerprint(shop)} {goal} {seconds} {count}" for count in workers]
        for key, count in zip(keys, workers, strict=True):
            if key not in known:
                known[key] = peer_trace(shop, goal, seconds, count)
                store.write_text(json.dumps(known))
        peer = sorted(step for key in keys for step in known[key])
        ours = [
            [(step["seconds"] + startup, step[goal]) for step in each["history"]]
            for each in results
        ]
        cases.append(
            {"peer": peer, "ours": ours, "seconds": seconds, "best_known": rows[0]["best_known"]}
        )
        print(instance, config, "ours", *map(best_by, ours), "CP-SAT", best_by(peer), flush=True)
    if picture:
        plot(cases, picture)


if __name__ == "__main__":
    main()
