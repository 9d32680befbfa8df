rule fetch:
    """Download, copy from the mirror or simulate; then verify. The progress bar is on stdout."""
    output:
        directory(path("{dataset}/_source/{source}")),
    log:
        path("logs/{dataset}/fetch/{source}.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory("fetch"),
        runtime=minutes("fetch"),
    params:
        identity=identity("fetch"),
        command=command("fetch"),
    shell:
        "{params.command} 2> {log:q}"
