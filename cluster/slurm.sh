#!/usr/bin/env bash
# Starts Ray on a Slurm allocation, and runs one fjsp-islands command on it.
# Usage: sbatch cluster/slurm.sh campaign my.toml --out results
# The package must be installed where every node finds it. Shortly before its time limit the job
# saves its work and requeues itself. A requeued run or campaign goes on where it was.
#SBATCH --job-name=fjsp-islands
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

# A token for this job alone. srun hands it to the nodes in their environment.
RAY_AUTH_TOKEN=$(python3 -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0

mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
port=$((20000 + SLURM_JOB_ID % 10000))

address_of() {
  getent ahostsv4 "$(scontrol show node "$1" | sed -n 's/.*NodeAddr=\([^ ]*\).*/\1/p')" |
    awk 'NR == 1 { print $1 }'
}
address="$(address_of "${nodes[0]}"):$port"

# Keep Ray from calling out. With this file in its home it asks no cloud metadata server; the one
# report that it sends even with statistics off goes to a closed local port; and a node that is told
# its address looks for no route to a public DNS server.
export XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache} PYTHONUSERBASE=${PYTHONUSERBASE:-$HOME/.local}
export RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/
state=${TMPDIR:-/tmp}/fjsp.$SLURM_JOB_ID.${SLURM_RESTART_COUNT:-0}
# shellcheck disable=SC2016
srun --ntasks-per-node=1 sh -c 'mkdir -m 700 "$1" && echo {} >"$1/ray_bootstrap_config.yaml"' sh "$state"

start_on() {
  HOME=$state srun --nodes=1 --ntasks=1 --cpus-per-task="$SLURM_CPUS_PER_TASK" --nodelist="$1" \
    ray start --block --num-cpus="$SLURM_CPUS_PER_TASK" --node-ip-address="$(address_of "$1")" \
    "${@:2}" &
}

wait_until() {
  for _ in $(seq 120); do
    "$@" >/dev/null 2>&1 && return
    sleep 2
  done
  echo "The Ray cluster did not come up." >&2
  exit 1
}

# shellcheck disable=SC2329
all_nodes_up() {
  python3 -c 'import ray, sys; ray.init(sys.argv[1]); sys.exit(len(ray.nodes()) < int(sys.argv[2]))' \
    "$address" "${#nodes[@]}"
}

start_on "${nodes[0]}" --head --port="$port" --include-dashboard=false --disable-usage-stats --temp-dir="$state"
wait_until ray health-check --address "$address"
for node in "${nodes[@]:1}"; do
  start_on "$node" --address="$address"
done
wait_until all_nodes_up

# A run needs the same folder each time. An --out of the user's comes later, and so wins.
arguments=("$@")
if [ "$1" = run ]; then
  arguments=(run --out "runs/slurm-$SLURM_JOB_ID" "${@:2}")
  [ "${SLURM_RESTART_COUNT:-0}" = 0 ] || arguments+=(--resume)
fi
fjsp-islands "${arguments[@]}" --address "$address" &
solver=$!

# Either signal makes the command save its work. USR1 is Slurm's warning of the time limit.
is_out_of_time=false
trap 'is_out_of_time=true; kill -TERM "$solver"' USR1
trap 'kill -TERM "$solver"' TERM
status=0
while kill -0 "$solver" 2>/dev/null; do
  wait "$solver" || true
done
wait "$solver" || status=$?
if "$is_out_of_time" && [ "$status" != 0 ]; then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
