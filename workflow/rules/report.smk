rule dataset_report:
    """Execute the notebook of a dataset's signal and render it."""
    input:
        inputs("report"),
    output:
        report(path("report/{dataset}.html"), category="Datasets"),
        path("report/{dataset}.ipynb"),
        path("report/{dataset}.json"),
    log:
        path("logs/{dataset}/report.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory("report"),
        runtime=minutes("report"),
    params:
        identity=identity("report"),
        command=command("report"),
    shell:
        "{params.command} > {log:q} 2>&1"


rule index:
    """The way into all reports, those of earlier runs included."""
    input:
        inputs("index"),
    output:
        report(path("report/index.html"), category="Overview"),
        path("report/index.ipynb"),
    log:
        path("logs/index.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory("index"),
        runtime=minutes("index"),
    params:
        identity=identity("index"),
        command=command("index"),
    shell:
        "{params.command} > {log:q} 2>&1"
