"""One self-contained HTML file: a template, its script, plotly.js and the data."""

import html
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Any

import msgspec

ASSETS = Path(__file__).with_name("assets")
PALETTE = [
    *("#4477aa", "#ee8866", "#44aa88", "#ddb440", "#9977cc", "#66bbdd"),
    *("#cc6699", "#99aa33", "#8c6d5a", "#f2a7b5", "#2f7f86", "#a0a8e8"),
    *("#c9503f", "#9ad4b0", "#7a4f9a", "#d9c7a0"),
]
SCRIPTS = {
    "run": ("common.js", "time.js", "gantt.js", "pointing.js", "work_lists.js", "run.js"),
    "campaign": ("common.js", "campaign.js"),
}


def page(kind: str, title: str, data: dict[str, Any], **sections: str) -> str:
    """The `sections` are HTML for places in the template."""

    def asset(name: str) -> str:
        return (ASSETS / name).read_text("utf-8")

    # Found without importing plotly, which would take longer than all the rest.
    spec = find_spec("plotly")
    assert spec and spec.origin
    library = Path(spec.origin).with_name("package_data") / "plotly.min.js"
    return Template(asset("page.html")).substitute(
        title=html.escape(title),
        style=asset("page.css"),
        body=Template(asset(f"{kind}.html")).substitute(sections),
        # With no "<" left in the data, no name can end the script element.
        data=msgspec.json.encode(data | {"palette": PALETTE}).decode().replace("<", "\\u003c"),
        library=library.read_text("utf-8"),
        script="\n".join(map(asset, SCRIPTS[kind])),
    )
