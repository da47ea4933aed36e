"""Targets: any study in config/studies, fetch_<study>, verify."""

from psi4pe.workflow import as_text, code_of, in_batches, open_studies


configfile: "config/config.yaml"


report: "workflow/report/workflow.rst"


studies = open_studies(config)


include: "workflow/rules/lookups.smk"
include: "workflow/rules/trial_lookups.smk"


rule all:
    """The studies that config/config.yaml lists."""
    input:
        lambda _: [file for name in studies.config.studies for file in results_of(name)],


include: "workflow/rules/targets.smk"
include: "workflow/rules/download.smk"
include: "workflow/rules/prepare.smk"
include: "workflow/rules/injections.smk"
include: "workflow/rules/events.smk"
include: "workflow/rules/injection_results.smk"
include: "workflow/rules/event_results.smk"
include: "workflow/rules/verdicts.smk"
include: "workflow/rules/checks.smk"
include: "workflow/rules/families.smk"
include: "workflow/rules/trials.smk"
include: "workflow/rules/results.smk"


# psi4pe's checks of itself. Nothing above needs them.
if Path("config/validation.yaml").exists():

    include: "workflow/rules/validation.smk"
