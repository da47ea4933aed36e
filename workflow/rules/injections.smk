rule convert_source:
    """Read, crop and taper an injected source's ψ4."""
    input:
        plan.inputs(layout.SOURCE_MODES),
    output:
        layout.SOURCE_MODES,
    log:
        layout.log_of(layout.SOURCE_MODES),
    params:
        fingerprint=plan.fingerprint(layout.SOURCE_MODES),
    threads: 1
    resources:
        mem_mb=1500,
        runtime=plan.runtime(layout.SOURCE_MODES),
    localrule: True
    shell:
        JOB


rule integrate:
    """Strain from ψ4, with the cutoff or with no filter."""
    input:
        plan.inputs(layout.SOURCE_STRAIN),
    output:
        layout.SOURCE_STRAIN,
    log:
        layout.log_of(layout.SOURCE_STRAIN),
    params:
        fingerprint=plan.fingerprint(layout.SOURCE_STRAIN),
    threads: 1
    resources:
        mem_mb=500,
        runtime=plan.runtime(layout.SOURCE_STRAIN),
    localrule: True
    shell:
        JOB


rule inject:
    """One source at one SNR, under one waveform model."""
    input:
        plan.inputs(layout.INJECTION),
    output:
        layout.INJECTION,
    log:
        layout.log_of(layout.INJECTION),
    params:
        fingerprint=plan.fingerprint(layout.INJECTION),
    threads: 1
    resources:
        mem_mb=500,
        runtime=plan.runtime(layout.INJECTION),
    localrule: True
    shell:
        JOB


rule sample_injection:
    """One injection, fitted with one template model."""
    input:
        plan.inputs(layout.INJECTION_RUN),
    output:
        layout.INJECTION_RUN,
    log:
        layout.log_of(layout.INJECTION_RUN),
    params:
        fingerprint=plan.fingerprint(layout.INJECTION_RUN),
    threads: 1
    resources:
        mem_mb=2000,
        runtime=plan.runtime(layout.INJECTION_RUN),
    shell:
        JOB
