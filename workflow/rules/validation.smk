rule validation_trials:
    """A batch of runs for one statistical check."""
    input:
        plan.inputs(layout.TRIALS),
    output:
        layout.TRIALS,
    log:
        layout.log_of(layout.TRIALS),
    params:
        fingerprint=plan.fingerprint(layout.TRIALS),
    threads: 1
    resources:
        mem_mb=2000,
        runtime=plan.runtime(layout.TRIALS),
    shell:
        JOB
