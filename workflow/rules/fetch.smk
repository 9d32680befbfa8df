# Snakemake downloads everything again when the text of this shell command changes.
step = PIPELINE.step("fetch")


rule fetch:
    """Download, copy from the mirror or simulate; then verify. Its stdout is for the user."""
    input:
        unpack(step.inputs),
    output:
        **step.outputs(
            folder="{dataset}/_source/{source}/",
        ),
    log:
        path("logs/{dataset}/fetch/{source}.log"),
    priority: step.priority
    localrule: True
    conda:
        ENVIRONMENT
    threads: step.threads
    resources:
        **step.resources,
    params:
        identity=step.identity,
        command=step.command,
    shell:
        "{params.command} --folder {output.folder:q} 2> {log:q}"
