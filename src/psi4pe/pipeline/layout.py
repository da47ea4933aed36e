"""Where each kind of output goes. The rules and the plan share these patterns."""

_STUDY = "results/{study}"

RECEIPT = "resources/receipts/{source}.json"
STRAIN = "resources/gwosc/{event}/{file}.json"
DATA = _STUDY + "/data/{event}.npz"
MODES = _STUDY + "/modes/{catalogue}/{batch}.npz"
CHECKED = _STUDY + "/checked.json"

SOURCE_MODES = _STUDY + "/injections/modes/{source}.npz"
SOURCE_STRAIN = _STUDY + "/injections/strain/{source}/{method}.npz"
INJECTION = _STUDY + "/injections/data/{source}/{level}/{injection}.npz"
INJECTION_RUN = _STUDY + "/injections/runs/{source}/{level}/{injection}~{template}.npz"

BATCH_RUNS = _STUDY + "/runs/{event}/{catalogue}/{formalism}/{batch}.npz"
BASELINE_RUNS = _STUDY + "/baseline/{event}/{catalogue}/{batch}.npz"
MEMBER_RUNS = _STUDY + "/members/{event}/{catalogue}/{formalism}.npz"
MODELS = _STUDY + "/models/{event}/{catalogue}/{formalism}.npz"

POSTERIORS = _STUDY + "/posteriors/{group}"
TABLE = _STUDY + "/tables/{table}"
FIGURE = _STUDY + "/figures/{figure}"
TRIALS = "results/validation/trials/{test}/{batch}.npz"

WILDCARDS = [
    "study",
    "source",
    "event",
    "file",
    "catalogue",
    "batch",
    "method",
    "level",
    "injection",
    "template",
    "formalism",
    "group",
    "table",
    "figure",
    "test",
]
CHECKPOINTS = _STUDY + "/checkpoints"
REFERENCE = "results/reference"
VERIFIED_TABLES = ("injections.csv", "model_selection.csv", "parameters.csv")


def log_of(pattern: str) -> str:
    """The log of the job that writes ``pattern``."""
    return "logs/" + pattern.removesuffix(".npz").removesuffix(".json").removeprefix("results/") + ".log"
