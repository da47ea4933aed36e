for study in [*plan.studies(), plan.VALIDATION]:

    rule:
        name:
            study
        input:
            plan.targets(study),

    rule:
        name:
            f"fetch_{study}"
        input:
            plan.downloads(study),


rule verify:
    """Fail unless the study's tables agree with results/reference within their errors."""
    input:
        plan.tables_to_verify(config),
    localrule: True
    shell:
        "{PYTHON:q} -m psi4pe.reporting.verify {layout.REFERENCE:q} {input:q}"


onsuccess:
    print(plan.where_results_are())
