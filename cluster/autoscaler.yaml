# A cluster on AWS with pre-emptible workers. Push the image of cluster/Dockerfile and name it below.
# It needs Ray 2.61 or later, here and in the image: earlier ones do not know `auth_mode`.
#   ray get-auth-token --generate
#   ray up cluster/autoscaler.yaml          (copies this machine's token to the nodes)
#   ray dashboard cluster/autoscaler.yaml   (an SSH tunnel to the job server)
#   fjsp-islands submit run shop.fjs --islands 64
cluster_name: fjsp-islands
auth_mode: token
max_workers: 8
idle_timeout_minutes: 5

provider:
  type: aws
  region: eu-west-1
auth:
  ssh_user: ubuntu
docker:
  image: fjsp-islands:latest
  container_name: fjsp-islands

head_node_type: head
available_node_types:
  head:
    resources: {CPU: 0}  # The head's CPUs are for the coordinator.
    node_config:
      InstanceType: m6i.large
  worker:
    # A run's islands ask for CPUs and so add workers. A campaign fills the workers there are.
    min_workers: 1
    max_workers: 8
    resources: {CPU: 16}
    node_config:
      InstanceType: c6i.4xlarge
      InstanceMarketOptions: {MarketType: spot}

setup_commands: []
head_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --head --port=6379 --dashboard-host=127.0.0.1 --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379
