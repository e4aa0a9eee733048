# From the project's root: docker build -f cluster/Dockerfile -t fjsp-islands .
FROM python:3.11-slim

# KubeRay's health probes use wget. `ray up` copies files in with rsync, and the autoscaler on the
# head reaches its workers with ssh.
RUN apt-get update && apt-get install -y --no-install-recommends wget rsync openssh-client procps \
    && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md LICENSE /src/
COPY configs /src/configs
COPY fjsp_islands /src/fjsp_islands
RUN pip install --no-cache-dir "/src[cluster]"

# rayjob.yaml names this group. `ray up` looks for HOME among the image's own variables.
RUN groupadd --gid 1000 ray && useradd --create-home --uid 1000 --gid 1000 ray
USER ray
ENV HOME=/home/ray
WORKDIR /home/ray

# The token is given at run time, in RAY_AUTH_TOKEN; it never belongs in an image.
ENV RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0

# Compile the kernels now. A node with another kind of CPU compiles them again.
RUN fjsp-islands run --backend threads --generations 1 --out /tmp/warm && rm -r /tmp/warm

CMD ["fjsp-islands", "--help"]
