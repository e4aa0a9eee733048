"""A search plan in plain words, for `inspect` and result.json."""

from fjsp_islands.errors import counted
from fjsp_islands.evolution.plan import GREEDY_FROM, SearchPlan

SEEDS = {
    "rules": "It tunes a dispatching rule to this shop, for a good first schedule.",
    "sequencing": "Work flows one way, so it settles the order of the jobs first.",
    "headways": "Jobs flow one way and cannot wait, so it orders them by their headways first.",
    "fitting": "Neither jobs nor machines have time to spare, so it fits their times first.",
    "rolling": "Jobs seldom meet, so it builds a first schedule with a rolling horizon.",
}


def explained(plan: SearchPlan, operations: int) -> dict[str, str]:
    """A sentence for each method that the plan uses, under the method's name."""
    methods = {
        "population": f"Each island evolves {counted(plan.population, 'schedule')}.",
        **{name: SEEDS[name] for name in plan.seeds},
        "relaxation": plan.relaxed
        and "It builds seeds for the jobs and machines alone, and then adds the other rules.",
        **{name: each.sentence for name, each in plan.methods.items()},
        "race": plan.has_race and "These methods race on the shop, and the winner opens the run.",
        "bottleneck": plan.method == "bottleneck"
        and "Bottleneck shifting improves every schedule, as in the paper.",
        "sweeps": plan.sweeps
        and "Annealing by sweeps gets a trial, and the rest of the time if it does well.",
        "tuning": plan.tunes_jointly and "Islands tune that rule together.",
        "sharing": (
            plan.sweeps or plan.cools_jointly or (plan.windows and operations >= GREEDY_FROM)
        )
        and f"Islands share one schedule, cut into at most {counted(plan.windows, 'window')}.",
        "stability": plan.stability
        and "It undoes those changes to the initial schedule that gain nothing.",
    }
    return {name: sentence for name, sentence in methods.items() if sentence}
