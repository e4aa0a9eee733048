"""An island's part in tuning the shared dispatching rule: it tries a brood, and gives advice."""

from collections.abc import Callable

import numpy as np

from fjsp_islands.evolution.messages import Advice, RuleRequest
from fjsp_islands.evolution.pausing import finished
from fjsp_islands.evolution.seeds.rule_search import RuleSearch, mean_of_best, step_size
from fjsp_islands.kernels.compiler import Array

# All chosen with benchmarks/scaling.py.
RULE_STEPS = 0.8, 0.25  # The first and the last.
JOB_STEPS = 0.4, 0.15
# The parameters come first. Their share grows with the jobs, as many priorities are slow to tune.
RULE_SHARES = 0.35, 0.8
MANY_JOBS = 1200
# The mean advice of several islands is so sure that priorities can move further than the brood
# reached: by this times the root of their number.
STRIDE = 0.8


def advise(
    rules: RuleSearch,
    request: RuleRequest,
    islands: int,
    is_over: Callable[[int], bool],
    generator: np.random.Generator,
) -> Advice:
    """Tries rules until the round `is_over`, given the work that it has taken."""
    begin, size = rules.spent, len(rules.spread)
    if request.rule is None:
        while rules.untried and not (rules.spent > begin and is_over(rules.spent - begin)):
            finished(rules.try_classic(request.turn))
        return Advice(request.round, rules.rule, rules.least_cost)

    steps = _steps(rules.spread, len(request.rule) - size, request.done)
    varies_rule = steps[0] > 0
    rules.set_rule(request.rule[:size])
    changes: list[Array] = []
    costs = []
    while not (changes and is_over(rules.spent - begin)):
        noise = steps * generator.normal(size=len(steps))
        for change in (noise, -noise):
            parameters, bias = np.split(request.rule + change, [size])
            changes.append(change)
            costs.append(finished(rules.cost(parameters if varies_rule else None, bias)))
    parents = max(1, len(costs) // (4 if varies_rule else 2))
    step = mean_of_best(np.array(changes), costs, parents)
    step[size:] *= STRIDE * islands**0.5
    return Advice(request.round, step, rules.least_cost)


def _steps(spread: Array, jobs: int, done: float) -> Array:
    """How far each parameter and each priority is varied."""
    share = float(np.clip(jobs / MANY_JOBS, *RULE_SHARES))
    if done < share:
        return np.append(spread * step_size(RULE_STEPS, done / share), np.zeros(jobs))
    return np.append(0 * spread, np.full(jobs, step_size(JOB_STEPS, (done - share) / (1 - share))))
