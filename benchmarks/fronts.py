"""How many runs of a finished campaign have each point on their front, and how soon they ended.

python benchmarks/fronts.py runs/paper
"""

import json
import sys
from collections import Counter, defaultdict
from pathlib import Path

folder = Path(sys.argv[1])
groups = defaultdict(list)
for row in json.loads((folder / "campaign.json").read_text())["rows"]:
    result = json.loads((folder / row["folder"] / "result.json").read_text())
    groups[row["instance"], row["config"]].append(result)
for (instance, config), results in groups.items():
    points = Counter(
        tuple(point["objectives"].values()) for each in results for point in each["front"]
    )
    to_best, to_end = (
        max(each["seconds"][key] for each in results) for key in ("to_best", "search")
    )
    print(f"{instance} {config}: {len(results)} runs", end=", ")
    print(f"best within {to_best:.2f} s, over within {to_end:.2f} s")
    print("   ", dict(sorted(points.items())))
