#!/usr/bin/env bash
# Runs a Ray cluster of several nodes on this Linux machine's loopback, until Ctrl-C.
# Usage: cluster/local-cluster.sh [NODES [CPUS_PER_NODE]]
set -euo pipefail

nodes=${1:-2}
cpus=${2:-1}
# Ray swaps 127.0.0.1 for an outside address, so the nodes are 127.0.0.2 and up.
head=127.0.0.2

state=$(mktemp -d /tmp/fjsp.XXXXXX)
# shellcheck disable=SC2329
stop() {
  # shellcheck disable=SC2046
  kill $(jobs -p) 2>/dev/null || true
  wait
  rm -rf "$state"
}
trap stop EXIT
trap 'exit 0' INT TERM

export RAY_AUTH_MODE=token
if [ -z "${RAY_AUTH_TOKEN:-}" ]; then
  export RAY_AUTH_TOKEN_PATH=${RAY_AUTH_TOKEN_PATH:-$state/token}
  [ -s "$RAY_AUTH_TOKEN_PATH" ] ||
    (umask 077 && python3 -c 'import secrets; print(secrets.token_hex(32))' >"$RAY_AUTH_TOKEN_PATH")
fi

# Keep Ray from calling out: with this file in its home it asks no cloud metadata server, and the
# one report that it sends even with statistics off goes to a closed local port.
echo '{}' >"$state/ray_bootstrap_config.yaml"
export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/
export XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache} PYTHONUSERBASE=${PYTHONUSERBASE:-$HOME/.local}
export HOME=$state

start() {
  local node=$1 pid
  shift
  # Nodes that shared a folder would unpack a job's files over each other.
  ray start --block --temp-dir "$state/$node" --num-cpus "$cpus" \
    --node-ip-address "127.0.0.$((node + 1))" \
    --object-store-memory 500000000 --dashboard-agent-listen-port $((52364 + node)) \
    --min-worker-port $((20000 + 500 * node)) --max-worker-port $((20499 + 500 * node)) \
    "$@" >"$state/node$node.log" 2>&1 &
  pid=$!
  until grep -qs "Ray runtime started" "$state/node$node.log"; do
    kill -0 "$pid" 2>/dev/null || { cat "$state/node$node.log" >&2 && exit 1; }
    sleep 0.2
  done
}

export PYTHONUNBUFFERED=1
start 1 --head --port 6379 --dashboard-host 127.0.0.1 --disable-usage-stats
head_process=$!
for ((node = 2; node <= nodes; node++)); do
  start "$node" --address "$head:6379"
done

# Older Rays note the node that started last as this machine's, and a command would die with it.
noted=$state/1/session_latest/node_ip_address.json
[ ! -f "$noted" ] || echo "{\"node_ip_address\": \"$head\"}" >"$noted"

echo "The cluster is up with $nodes nodes. In another terminal:"
[ -n "${RAY_AUTH_TOKEN:-}" ] || echo "  export RAY_AUTH_TOKEN_PATH=$RAY_AUTH_TOKEN_PATH"
echo "  fjsp-islands run --address $head:6379"
echo "  fjsp-islands submit run --address http://127.0.0.1:8265"
wait "$head_process" || true
echo "The cluster's head has died, so the cluster ends. Its last words:" >&2
tail -n 15 "$state/node1.log" >&2
exit 1
