"""Taillard's and OR-Library's own files, which have labels and may hold many job shops."""

import re

from fjsp_islands.errors import InputError
from fjsp_islands.formats.archives import picked

_TAILLARD = re.compile(r"(?im)^[^\S\n]*(?:nb|number) of jobs\b.*$")
_OR_LIBRARY = re.compile(r"(?im)^[^\S\n]*instance[^\S\n]+(\S+)[^\S\n]*\n\s*\+{5,}")
_SIZE = re.compile(r"(?m)^[^\S\n]*\d+[^\S\n]+\d+[^\S\n]*$")


def one_instance(text: str, pick: str | None) -> tuple[str, str, str] | None:
    """The layout, name and bare numbers of the chosen shop, or None if this is no such file.

    Labels give way to blank lines, so that errors still name the right line.
    """
    if "+++++" in text and (marks := list(_OR_LIBRARY.finditer(text))):
        mark = marks[picked([each[1] for each in marks], pick, "instances")]
        body = text[mark.end() :].lstrip("+").partition("+++++")[0]
        if not (size := _SIZE.search(body)):
            raise InputError(f"instance {mark[1]} has no line with its jobs and machines")
        lines = text.count("\n", 0, mark.end()) + body.count("\n", 0, size.start())
        return "jobshop", mark[1], "\n" * lines + body[size.start() :]
    if _TAILLARD.search(text[:2000]):
        marks = list(_TAILLARD.finditer(text))
        at = picked([str(number) for number in range(1, len(marks) + 1)], pick, "instances")
        body = text[marks[at].end() : marks[at + 1].start() if at + 1 < len(marks) else None]
        if not re.search(r"(?i)machines", body):
            raise InputError(
                "this is one of Taillard's flow shops, whose jobs must keep one order; we have "
                "no such rule"
            )
        bare = re.sub(r"(?im)^[^\S\n]*(processing times|times|machines)[^\S\n]*:?", "", body)
        if "processing times" in body.lower():
            raise InputError("this is one of Taillard's open shops, whose operations have no order")
        return "taillard", "", "\n" * text.count("\n", 0, marks[at].end()) + bare
    return None
