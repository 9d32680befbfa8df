rule reach:
    """Stop early, and once, when the server cannot be reached."""
    output:
        temp(path("{dataset}/_reachable")),
    log:
        path("logs/{dataset}/reach.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory("reach"),
        runtime=minutes("reach"),
    params:
        identity=identity("reach"),
        command=command("reach"),
    shell:
        "{params.command} > {log:q} 2>&1"


rule fetch:
    """Download, copy from the mirror or simulate; then verify. The progress bar is on stdout."""
    input:
        ancient(path("{dataset}/_reachable")),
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
