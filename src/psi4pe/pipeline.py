"""Keeps folders working whose Snakefile starts with ``from psi4pe.pipeline import layout, rules``.

That import brings in the packaged rules. The folder's own copies of the rules then pass on their
resources and are dropped; every other rule in the folder is defined as usual.
"""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from psi4pe.plumbing.scaffold import Written, addition, packaged

# The files that such a folder was given.
WRITTEN: Written = {
    "Snakefile": [(1097, "677e253c71f28238")],
    "workflow/report/figure.rst": [(1120, "1f545a48ec7685ad")],
    "workflow/report/table.rst": [(1132, "e9c8020f74d95ae5"), (1335, "aaf58a4808f41698")],
    "workflow/report/workflow.rst": [(333, "10dc51f6afbf9188")],
    "workflow/rules/download.smk": [(848, "0995f119981a0457")],
    "workflow/rules/events.smk": [(1754, "5003e1cab321f5fe")],
    "workflow/rules/injections.smk": [(1739, "f7b35aa43bba2cad")],
    "workflow/rules/prepare.smk": [(1242, "99aac6554513a61b")],
    "workflow/rules/results.smk": [(1730, "5162f803f6cb487e")],
    "workflow/rules/targets.smk": [(559, "bf77e71ff65aee14")],
    "workflow/rules/validation.smk": [(390, "1d69e5872b0dc78a")],
}
# What its Snakefile defines, and today's does not.
OLD_NAMES = r"\b(?:plan\.[a-z_]+\(|layout\.(?:[A-Z]|log_of))|\b(?:JOB|PYTHON)\b"

_PATHS = {
    "DATA": "data/{event}.npz",
    "MODES": "modes/{catalogue}/{batch}.npz",
    "CHECKED": "checked.json",
    "SOURCE_MODES": "injections/modes/{source}.npz",
    "SOURCE_STRAIN": "injections/strain/{source}/{method}.npz",
    "INJECTION": "injections/data/{source}/{level}/{injection}.npz",
    "INJECTION_RUN": "injections/runs/{source}/{level}/{injection}~{template}.npz",
    "BATCH_RUNS": "runs/{event}/{catalogue}/{formalism}/{batch}.npz",
    "BASELINE_RUNS": "baseline/{event}/{catalogue}/{batch}.npz",
    "MEMBER_RUNS": "members/{event}/{catalogue}/{formalism}.npz",
    "MODELS": "models/{event}/{catalogue}/{formalism}.npz",
    "POSTERIORS": "posteriors/{group}",
    "TABLE": "tables/{table}",
    "FIGURE": "figures/{figure}",
}
layout = SimpleNamespace(
    **{name: "results/{study}/" + path for name, path in _PATHS.items()},
    RECEIPT="resources/receipts/{source}.json",
    STRAIN="resources/gwosc/{event}/{file}.json",
    TRIALS="results/validation/trials/{test}/{batch}.npz",
    REFERENCE="results/reference",
    WILDCARDS=["group", "table", "figure"],  # the packaged rules constrain the others
    log_of=lambda path: "logs/" + path.removesuffix(".npz").removesuffix(".json").removeprefix("results/") + ".log",
)
_PLANNED = object()  # stands wherever a copied rule asks for something that the packaged rule now says itself


def __getattr__(name: str) -> SimpleNamespace:
    if name != "rules":
        raise AttributeError(name)
    workflow = sys._getframe(1).f_globals["workflow"]
    if not hasattr(workflow, "psi4pe_names"):
        workflow.psi4pe_names = _hand_over(workflow)
    names = workflow.psi4pe_names

    def results_of(study: str) -> Any:
        return names["validation_results"]() if study == "validation" else names["results_of"](study)

    return SimpleNamespace(
        VALIDATION="validation",
        studies=lambda: names["studies"].listed,
        selected=lambda _: names["studies"].config.studies,
        targets=lambda *studies: lambda _: _gathered(results_of, studies),
        downloads=lambda *studies: lambda _: _gathered(names["downloads_of"], studies),
        where_results_are=lambda: "\n  ".join(["Tables and figures are in:", *_result_folders()]),
        **dict.fromkeys(("inputs", "fingerprint", "runtime", "tables_to_verify"), lambda _: _PLANNED),
    )


def _gathered(files_of: Callable[[str], list[str]], studies: Sequence[str]) -> list[str]:
    files = []
    for study in studies:
        files += files_of(study)
    return files


def _result_folders() -> list[str]:
    results = Path("results")
    return sorted(map(str, [*results.glob("*/tables"), *results.glob("*/figures")]))


def _hand_over(workflow: Any) -> dict[str, Any]:
    """Include the packaged rules, with global names that the folder's cannot clash with, and return those."""
    for name, texts in WRITTEN.items():
        file = Path(name)
        if file.suffix == ".smk" and file.is_file() and addition(file, texts) is None:
            print(f"warning: of the edits to psi4pe's rules in {file}, only those to resources apply.", file=sys.stderr)
    theirs = workflow.modifier.globals
    define = workflow.rule
    ours = dict(theirs)
    workflow.modifier.globals = ours
    workflow.include(str(packaged() / "Snakefile"))
    workflow.modifier.globals = theirs
    rules = dict(workflow._rules)

    def redefine(old: Any, name: str, info: Any) -> None:
        workflow._rules.pop(name, None)
        define(name, old.lineno, old.snakefile)(info)
        workflow._rules[name].basedir = old.basedir

    def rule(name: str | None = None, **place: Any) -> Callable[[Any], Any]:
        def decorate(info: Any) -> Any:
            called = info.name or name
            if info.input and _PLANNED in info.input.paths:
                for heir in rules.values():
                    if heir.name.startswith(called) and not (heir.norun or heir.ruleinfo.localrule):
                        redefine(heir, heir.name, _with_resources(heir.ruleinfo, info))
                return info.func
            namesake = rules.pop(called, None)
            if namesake:
                del workflow._rules[called]
                if namesake.output:
                    redefine(namesake, f"psi4pe_{called}", namesake.ruleinfo)
            return define(name, **place)(info)

        return decorate

    workflow.rule = rule
    return ours


def _with_resources(ours: Any, theirs: Any) -> Any:
    asked = theirs.resources[1] if theirs.resources else {}
    ours.resources = (), ours.resources[1] | {key: value for key, value in asked.items() if value is not _PLANNED}
    for key in ("threads", "localrule", "retries", "priority", "group", "env_modules", "conda_env", "container_img"):
        setattr(ours, key, getattr(theirs, key) or getattr(ours, key))
    return ours
