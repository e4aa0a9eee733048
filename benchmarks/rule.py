"""A planner's rule of thumb, beside the results of a finished campaign.

    python benchmarks/rule.py runs/plants

The rule is apparent tardiness cost with setups, or for the makespan most work remaining, each with
the best of its few usual settings. The search starts from the same ones.
"""

import json
from collections import defaultdict
from pathlib import Path
from statistics import fmean

import click
import numpy as np

from fjsp_islands.evolution.evaluator import Evaluator
from fjsp_islands.evolution.seeds.rule_search import RuleSearch
from fjsp_islands.model.objectives import in_units
from fjsp_islands.model.shop import Shop
from fjsp_islands.run.checkpoint import load_problem


def by_rule(shop: Shop, key: str) -> float:
    evaluator = Evaluator(shop)
    *_, best = filter(None, RuleSearch(evaluator, key).search(0, np.random.default_rng(0)))
    return in_units(shop, key, getattr(evaluator.solution(best).score, key))


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
def main(folder: Path) -> None:
    ratios = defaultdict(list)
    for row in json.loads((folder / "campaign.json").read_text())["rows"]:
        key = row["objective"].replace("-", "_")
        rule = by_rule(load_problem(folder / row["folder"]).shop, key)
        ratios[key].append(row[key] / rule if rule else 1.0)
        print(f"{row['instance']} {key}: ours {row[key]:,}, rule {rule:,}, {ratios[key][-1]:.3f}")
    for key, values in ratios.items():
        print(f"{key}: {fmean(values):.3f} of the rule's on average")


if __name__ == "__main__":
    main()
