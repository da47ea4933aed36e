"""Which steps there are, found without importing them: most import libraries that take seconds."""

import ast
import functools
import pkgutil
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from psi4pe.errors import InputError, suggestion

# The modules whose public functions are steps, if they return nothing.
_MODULES = (
    "steps.download",
    "steps.prepare",
    "steps.inject",
    "steps.sample",
    "steps.black_holes",
    "steps.families",
    "steps.combine",
    "steps.examine",
    "steps.trials",
    "steps.forecast",
    "steps.reports.injection_tables",
    "steps.reports.event_tables",
    "steps.reports.study_tables",
    "steps.reports.method_figures",
    "steps.reports.injection_figures",
    "steps.reports.event_figures",
    "steps.reports.trials",
    "steps.reports.page",
    "steps.reports.exports",
    "steps.reports.folders",
    "steps.reports.verify",
    "validation.engine_trials",
    "validation.black_hole_trials",
    "validation.glitch_trials",
    "validation.budget_trials",
    "validation.family_trials",
    "validation.engine_tables",
    "validation.black_hole_tables",
    "validation.check_tables",
    "validation.family_tables",
    "validation.significance_steps",
)
_PACKAGE = Path(__file__).parents[1]


class Step(NamedTuple):
    module: str
    function: str
    summary: str

    def load(self) -> Callable[..., None]:
        """Import the step's module, and return its function."""
        return pkgutil.resolve_name(f"{self.module}:{self.function}")


def _steps_in(module: str) -> list[Step]:
    file = _PACKAGE.joinpath(*module.split(".")).with_suffix(".py")
    found = []
    for node in ast.parse(file.read_bytes()).body:
        if not isinstance(node, ast.FunctionDef) or node.name.startswith("_"):
            continue
        returns_nothing = isinstance(node.returns, ast.Constant)
        if returns_nothing:
            docstring = ast.get_docstring(node) or ""
            found.append(Step(f"psi4pe.{module}", node.name, docstring.partition("\n")[0]))
    return found


@functools.cache
def steps() -> dict[str, Step]:
    """Return every step, by the name that ``psi4pe step`` knows it by."""
    by_name = {}
    for module in _MODULES:
        for step in _steps_in(module):
            by_name[step.function.replace("_", "-")] = step
    return by_name


def find(name: str) -> Step:
    """Return the step of this name, or raise an InputError that suggests another."""
    if name not in steps():
        raise InputError(f"there is no step '{name}'. {suggestion(name, steps())}")
    return steps()[name]
