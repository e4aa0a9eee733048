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
    slowest = max(each["seconds"]["to_best"] for each in results)
    print(
        instance,
        config,
        f"{len(results)} runs, best within {slowest:.2f} s:",
        dict(sorted(points.items())),
    )
