rule sample_simulations:
    """One run for each simulation of a batch: full, or quick in a large catalogue."""
    input:
        plan.inputs(layout.BATCH_RUNS),
    output:
        layout.BATCH_RUNS,
    log:
        layout.log_of(layout.BATCH_RUNS),
    params:
        fingerprint=plan.fingerprint(layout.BATCH_RUNS),
    threads: 1
    resources:
        mem_mb=2000,
        runtime=plan.runtime(layout.BATCH_RUNS),
    shell:
        JOB


rule sample_black_holes:
    """A batch of prior draws, or one whole run of plain bilby."""
    input:
        plan.inputs(layout.BASELINE_RUNS),
    output:
        layout.BASELINE_RUNS,
    log:
        layout.log_of(layout.BASELINE_RUNS),
    params:
        fingerprint=plan.fingerprint(layout.BASELINE_RUNS),
    threads: 1
    resources:
        mem_mb=2000,
        runtime=plan.runtime(layout.BASELINE_RUNS),
    shell:
        JOB


rule refine:
    """Gather a catalogue's runs, and repeat the quick ones that carry the weight."""
    input:
        plan.inputs(layout.MEMBER_RUNS),
    output:
        layout.MEMBER_RUNS,
    log:
        layout.log_of(layout.MEMBER_RUNS),
    params:
        fingerprint=plan.fingerprint(layout.MEMBER_RUNS),
    threads: 1
    resources:
        mem_mb=2000,
        runtime=plan.runtime(layout.MEMBER_RUNS),
    shell:
        JOB


rule combine:
    """Evidence and posterior for a catalogue and for each subset or prior."""
    input:
        plan.inputs(layout.MODELS),
    output:
        layout.MODELS,
    log:
        layout.log_of(layout.MODELS),
    params:
        fingerprint=plan.fingerprint(layout.MODELS),
    threads: 1
    resources:
        mem_mb=2000,
        runtime=plan.runtime(layout.MODELS),
    localrule: True
    shell:
        JOB
