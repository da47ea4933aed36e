rule download:
    """Files listed in config/sources.csv, from the mirror or their address."""
    input:
        plan.inputs(layout.RECEIPT),
    output:
        layout.RECEIPT,
    log:
        layout.log_of(layout.RECEIPT),
    params:
        fingerprint=plan.fingerprint(layout.RECEIPT),
    threads: 1
    resources:
        mem_mb=500,
        runtime=plan.runtime(layout.RECEIPT),
    localrule: True
    shell:
        JOB


rule download_strain:
    """One detector's strain, from the mirror or GWOSC."""
    input:
        plan.inputs(layout.STRAIN),
    output:
        layout.STRAIN,
    log:
        layout.log_of(layout.STRAIN),
    params:
        fingerprint=plan.fingerprint(layout.STRAIN),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=plan.runtime(layout.STRAIN),
    localrule: True
    shell:
        JOB
