#!/usr/bin/env bash
# Starts Ray on a Slurm allocation, and runs one fjsp-islands command on it.
# Usage: sbatch cluster/slurm.sh campaign my.toml --out results
# The package must be installed where every node finds it. A requeued campaign goes on where it was.
#SBATCH --job-name=fjsp-islands
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=04:00:00
#SBATCH --signal=B:TERM@60
#SBATCH --requeue
set -euo pipefail

# A token for this job alone. srun hands it to the nodes in their environment.
RAY_AUTH_TOKEN=$(python3 -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0

mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
port=$((20000 + SLURM_JOB_ID % 10000))
address="${nodes[0]}:$port"

start_on() {
  srun --nodes=1 --ntasks=1 --cpus-per-task="$SLURM_CPUS_PER_TASK" --nodelist="$1" \
    ray start --block --num-cpus="$SLURM_CPUS_PER_TASK" "${@:2}" &
}

wait_until() {
  for _ in $(seq 120); do
    "$@" >/dev/null 2>&1 && return
    sleep 2
  done
  echo "The Ray cluster did not come up." >&2
  exit 1
}

all_nodes_up() {
  python3 -c 'import ray, sys; ray.init(sys.argv[1]); sys.exit(len(ray.nodes()) < int(sys.argv[2]))' \
    "$address" "${#nodes[@]}"
}

start_on "${nodes[0]}" --head --port="$port" --include-dashboard=false
wait_until ray health-check --address "$address"
for node in "${nodes[@]:1}"; do
  start_on "$node" --address="$address"
done
wait_until all_nodes_up

# exec lets Slurm's warning signal reach the command, which then saves its work.
exec fjsp-islands "$@" --address "$address"
