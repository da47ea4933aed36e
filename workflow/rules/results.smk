rule table:
    """One table, as CSV, Markdown, LaTeX and HTML."""
    input:
        plan.inputs(layout.TABLE + ".csv"),
    output:
        layout.TABLE + ".csv",
        multiext(layout.TABLE, ".md", ".tex"),
        report(
            layout.TABLE + ".html",
            caption="../report/table.rst",
            category="Tables of {study}",
            labels={"table": "{table}"},
        ),
    log:
        layout.log_of(layout.TABLE),
    params:
        fingerprint=plan.fingerprint(layout.TABLE + ".csv"),
    threads: 1
    resources:
        mem_mb=1500,
        runtime=plan.runtime(layout.TABLE + ".csv"),
    localrule: True
    shell:
        JOB


rule figure:
    """One figure, as PNG and PDF."""
    input:
        plan.inputs(layout.FIGURE + ".png"),
    output:
        report(
            layout.FIGURE + ".png",
            caption="../report/figure.rst",
            category="Figures of {study}",
            labels={"figure": "{figure}"},
        ),
        layout.FIGURE + ".pdf",
    log:
        layout.log_of(layout.FIGURE),
    params:
        fingerprint=plan.fingerprint(layout.FIGURE + ".png"),
    threads: 1
    resources:
        mem_mb=1500,
        runtime=plan.runtime(layout.FIGURE + ".png"),
    localrule: True
    shell:
        JOB


rule export_posteriors:
    """Results that bilby.result.read_in_result opens."""
    input:
        plan.inputs(layout.POSTERIORS),
    output:
        directory(layout.POSTERIORS),
    log:
        layout.log_of(layout.POSTERIORS),
    params:
        fingerprint=plan.fingerprint(layout.POSTERIORS),
    threads: 1
    resources:
        mem_mb=2000,
        runtime=plan.runtime(layout.POSTERIORS),
    localrule: True
    shell:
        JOB
