"""`solve` as a tuner calls it: from several threads, and from within Ray's tasks."""

import subprocess
import sys

from tests.support import EXAMPLE, isolated

START = f"""
import fjsp_islands as fjsp, ray

def makespan(seed):
    result = fjsp.solve({str(EXAMPLE)!r}, generations=1, islands=2, seed=seed, config=SMALL)
    assert fjsp.check({str(EXAMPLE)!r}, result) == []
    return result.to_dict()["islands"][0]["node"]

SMALL = {{"population": {{"size": 2}}, "local_search": {{"patience": 20}}}}
"""
THREADS = """
import threading, time
nodes = []
def repeat(times):
    nodes.extend(makespan(seed) for seed in range(times))
threads = [threading.Thread(target=repeat, args=[times]) for times in (1, 2)]
for thread in threads:
    thread.start()
    time.sleep(0.5)
for thread in threads:
    thread.join()
assert len(nodes) == 3 and not ray.is_initialized()
"""
TASKS = """
from fjsp_islands.backends.ray.private import private_instance
with private_instance():
    task = ray.remote(num_cpus=ray.cluster_resources()["CPU"] / 2)(makespan)
    nodes = ray.get([task.remote(seed) for seed in (1, 2)], timeout=200)
    assert nodes == [ray.get_runtime_context().get_node_id()[:12]] * 2
"""


def run(program):
    outcome = subprocess.run(isolated(sys.executable, "-c", START + program), capture_output=True)
    assert outcome.returncode == 0, outcome.stderr.decode()


def test_two_threads_share_a_private_instance_that_outlives_the_first():
    run(THREADS)


def test_two_tasks_that_hold_all_cpus_solve_on_their_own_cluster():
    run(TASKS)
