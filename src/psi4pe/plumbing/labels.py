"""The names that a text file's header gives its columns."""

import re

from psi4pe.plumbing.columns import Head, numbers_in

# [2] = name, column 2: name, and 2:name; the first two on lines of their own.
_OWN_LINE = re.compile(r"\W*(?:\[(\d+)\]|col(?:umn)?\W*(\d+))[\s,;]*[=:]+[\s,;]*(.*?)[\s,;]*", re.IGNORECASE)
_IN_A_ROW = re.compile(r"(?<![\w:.])(\d+):((?:\([^()]*\)|[^\s,;|])+)")
_UNIT = re.compile(r"\s+[(\[][^()\[\]]*[A-Za-z][^()\[\]]*[)\]]")
_WORD = re.compile(r"(?:\([^()]*\)|\{[^{}]*\}|\[[^\[\]]*\]|[^\s,;|])+")


def column_labels(head: Head) -> list[str] | None:
    """One for each column, however the file was last saved; ``None`` if the header does not give that."""
    lines = [line.replace('"', "").lstrip("#%!/ \t,;") for line in head.header]
    own = {int(found[1] or found[2]): found[3] for found in map(_OWN_LINE.fullmatch, lines) if found}
    for numbered in (own, *({int(n): name for n, name in _IN_A_ROW.findall(line)} for line in lines)):
        if sorted(numbered) in ([*range(head.width)], [*range(1, head.width + 1)]):
            return [numbered[number] for number in sorted(numbered)]
    for line in reversed([] if own else lines):
        bare = _UNIT.sub("", re.sub(r"[\t,;]+(?=[(\[])", " ", line))
        for cells in (_WORD.findall(bare), re.split(r"[\t;|]|\s{2,}", bare), bare.split(",")):
            labels = [cell.strip() for cell in cells if cell.strip()]
            if len(labels) == head.width and not numbers_in(labels[-1]):  # a damaged first row is no header
                return labels
    return None
