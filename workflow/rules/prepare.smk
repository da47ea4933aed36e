rule convert_psi4:
    """Read, crop and taper a batch of simulations."""
    input:
        plan.inputs(layout.MODES),
    output:
        layout.MODES,
    log:
        layout.log_of(layout.MODES),
    params:
        fingerprint=plan.fingerprint(layout.MODES),
    threads: 1
    resources:
        mem_mb=1500,
        runtime=plan.runtime(layout.MODES),
    localrule: True
    shell:
        JOB


rule condition_data:
    """Window an event's strain, and read or estimate its PSDs."""
    input:
        plan.inputs(layout.DATA),
    output:
        layout.DATA,
    log:
        layout.log_of(layout.DATA),
    params:
        fingerprint=plan.fingerprint(layout.DATA),
    threads: 1
    resources:
        mem_mb=1500,
        runtime=plan.runtime(layout.DATA),
    localrule: True
    shell:
        JOB


rule check_inputs:
    """Name every unusable simulation before any sampler starts."""
    input:
        plan.inputs(layout.CHECKED),
    output:
        layout.CHECKED,
    log:
        layout.log_of(layout.CHECKED),
    params:
        fingerprint=plan.fingerprint(layout.CHECKED),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=plan.runtime(layout.CHECKED),
    localrule: True
    shell:
        JOB
