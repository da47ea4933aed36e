"""Targets: any study in config/studies, fetch_<study>, verify, validation. See docs/workflow.md."""

import sys

from psi4pe.pipeline import layout, rules as plan


configfile: "config/config.yaml"


report: "workflow/report/workflow.rst"


# Every rule runs this. The job's settings come from the plan in psi4pe.pipeline; its
# fingerprint covers those settings, the files it reads and the code it imports.
PYTHON = sys.executable
JOB = (
    "{PYTHON:q} -m psi4pe.pipeline {output[0]:q} {params.fingerprint} > {log:q} 2>&1"
    " || (tail -n 40 {log:q} >&2; false)"
)


wildcard_constraints:
    **dict.fromkeys(layout.WILDCARDS, "[^/]+"),


# Snakemake takes its default target from this file only.
rule all:
    """The studies that config/config.yaml lists."""
    input:
        plan.targets(*plan.selected(config)),


include: "workflow/rules/targets.smk"
include: "workflow/rules/download.smk"
include: "workflow/rules/prepare.smk"
include: "workflow/rules/injections.smk"
include: "workflow/rules/events.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/validation.smk"
