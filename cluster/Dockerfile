# From the project's root: docker build -f cluster/Dockerfile -t fjsp-islands .
FROM python:3.11-slim

# KubeRay's health probes use wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md LICENSE /src/
COPY configs /src/configs
COPY fjsp_islands /src/fjsp_islands
RUN pip install --no-cache-dir "/src[cluster]"

RUN useradd --create-home ray
USER ray
WORKDIR /home/ray

# The token is given at run time, in RAY_AUTH_TOKEN; it never belongs in an image.
ENV RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0

# Compile the kernels now. A node with another kind of CPU compiles them again.
RUN fjsp-islands run --backend threads --generations 1 --out /tmp/warm && rm -r /tmp/warm

CMD ["fjsp-islands", "--help"]
