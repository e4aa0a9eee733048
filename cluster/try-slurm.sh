#!/usr/bin/env bash
# Tries slurm.sh on a real Slurm with two simulated nodes. A run meets its time limit, requeues
# itself, and must go on from its checkpoint to a valid schedule. It takes about three minutes.
# Usage, as root, with Debian's slurm-wlm, munge and iproute2 installed: cluster/try-slurm.sh
# All happens in private namespaces, so it reaches no network and leaves nothing behind.
set -euo pipefail

if [ "${1:-}" != inside ]; then
  exec unshare --net --mount --uts --pid --fork --kill-child --mount-proc bash "$0" inside
fi

script=$(realpath "$(dirname "$0")/slurm.sh")
mount -t tmpfs tmpfs /run
work=/run/try
mkdir -p "$work"/{state,node1,node2} /run/munge /run/netns
cd "$work"

hostname control
printf '127.0.0.1 localhost\n10.77.0.1 control\n10.77.0.11 node1\n10.77.0.12 node2\n' >hosts
mount --bind hosts /etc/hosts
ip link set lo up
ip link add bridge0 type bridge
ip address add 10.77.0.1/24 dev bridge0
ip link set bridge0 up

export SLURM_CONF=$work/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=try
SlurmctldHost=control
SlurmUser=root
AuthInfo=cred_expire=10
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/%n
SlurmdPidFile=$work/%n.pid
SlurmdLogFile=$work/%n.log
SlurmctldPidFile=$work/control.pid
SlurmctldLogFile=$work/control.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=2
KillWait=10
NodeName=node[1-2] CPUs=1
PartitionName=all Nodes=ALL Default=YES State=UP
END

(umask 077 && head -c 128 /dev/urandom >munge.key)
munged --force --key-file munge.key --log-file munge.log --pid-file munge.pid --seed-file munge.seed
slurmctld

for number in 1 2; do
  node=node$number
  ip netns add "$node"
  ip link add "to-$node" type veth peer name eth0 netns "$node"
  ip link set "to-$node" master bridge0 up
  ip -n "$node" address add "10.77.0.1$number/24" dev eth0
  ip -n "$node" link set eth0 up
  ip -n "$node" link set lo up
done

# Each node has a temporary folder of its own, as a real one has.
mkdir -p own1 own2
for number in 1 2; do
  # shellcheck disable=SC2016
  nsenter --net="/run/netns/node$number" unshare --uts --mount sh -c \
    'hostname "node$1" && mount --bind "own$1" /var/tmp && slurmd -N "node$1"' sh "$number"
done
export TMPDIR=/var/tmp

wait_until() {
  for _ in $(seq 300); do
    "$@" && return
    sleep 2
  done
  tail -n 30 control.log node?.log job.out >&2
  echo "Gave up waiting for: $*" >&2
  exit 1
}
nodes_are_idle() { [ "$(sinfo --noheader --states idle --format %D)" = 2 ]; }
queue_is_empty() { [ -z "$(squeue --noheader)" ]; }

fjsp-islands generate shop.fjs --jobs 30 --seed 1
fjsp-islands run shop.fjs --backend threads --generations 1 --quiet --out compiled >/dev/null
echo 'run.stop_when_optimal = false' >long.toml
wait_until nodes_are_idle
sbatch --nodes 2 --cpus-per-task 1 --time 2 --signal B:USR1@60 --output job.out "$script" \
  run shop.fjs --config long.toml --time-limit 60 --islands 2 --out result
wait_until queue_is_empty

trap 'cat job.out >&2' ERR
job=$(scontrol show job)
grep -q 'JobState=COMPLETED' <<<"$job"
grep -q 'Restarts=[1-9]' <<<"$job"
grep -q 'the run was interrupted' job.out
fjsp-islands check shop.fjs result
python3 - <<'END'
import json

with open("result/result.json") as file:
    result = json.load(file)
assert result["stop_reason"] == "time_limit"
assert 60 <= result["seconds"]["search"] < 62
assert len({island["node"] for island in result["islands"]}) == 2
END
echo "Passed: the run was requeued, and went on from its checkpoint on two nodes."
