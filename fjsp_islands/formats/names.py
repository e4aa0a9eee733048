"""The names of formats, apart from their code so that `--help` stays quick."""

from collections.abc import Sequence

from fjsp_islands.formats.doubts import Setting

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

# The settings of a reading that have one value, with what that may be if it is one of a few.
CHOICES: dict[Setting, Sequence[str]] = {
    "format": FORMATS,
    "encoding": (),
    "unit": (),
    "date_order": ("dmy", "mdy"),
    "decimal": ("point", "comma"),
    "rows": ("steps", "alternatives", "parallel", "machines", "coded"),
    "zeros": ("cannot", "instant"),
    "hidden": ("use", "ignore"),
}
