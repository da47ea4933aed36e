"""Floats compiled in a revtex4-2 document, as a paper would take them."""

import re
import shutil
import subprocess

from support import unavailable

STYLES = ("twocolumn", "preprint")


def _run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-3000:]
    return done.stdout


def faults(folder, sources, style, bibliography=None):
    """Compile these files of a folder, and return each complaint of what does not fit or cannot be found."""
    has_class = shutil.which("kpsewhich") and subprocess.run(["kpsewhich", "revtex4-2.cls"], capture_output=True).stdout
    if not (shutil.which("pdflatex") and has_class):
        unavailable("this test needs LaTeX: apt-get install texlive-latex-recommended texlive-publishers")
    lines = [rf"\documentclass[aps,prd,{style}]{{revtex4-2}}", r"\usepackage{graphicx}", r"\begin{document}"]
    lines += [rf"Text. \input{{{source}}}\clearpage" for source in sources]
    if bibliography:
        lines.append(rf"\nocite{{*}}\bibliography{{{bibliography}}}")
    (folder / f"{style}.tex").write_text("\n".join([*lines, r"\end{document}"]))
    compilation = "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", style
    _run(folder, *compilation)
    if bibliography:
        _run(folder, "bibtex", style)
        _run(folder, *compilation)
    log = (folder / f"{style}.log").read_text(errors="replace")
    return re.findall(r"^.*(?:Overfull|Float too large|multiply defined|Missing character).*", log, re.M)
