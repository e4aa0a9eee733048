"""The names of formats and objectives, apart from their code so that `--help` stays quick."""

from typing import Literal

ObjectiveName = Literal["makespan", "tardiness", "late-jobs", "max-lateness", "flow-time"]

FORMATS = (
    "fjs",
    "jobshop",
    "graph",
    "workers",
    "taillard",
    "json",
    "fjsplib",
    "schedulinglab",
    "long",
    "wide",
    "flow",
)
