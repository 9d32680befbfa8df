"""Building on the workflow as a Snakemake user does."""

from support.pipeline import Workflow, copy_checkout

SMALL = {
    "datasets": ["simulated_rr"],
    "dataset_options": {"simulated_rr": {"people": 4, "beats": 300}},
    "folds": 2,
    "select": ["heart_rate"],
    "experiments": {"heart_rate": {"protocols": ["person_kfold"]}},
}
RULES = """
rule by_shell:
    input: "results/{dataset}/heart_rate/persons.csv"
    output: "mine/{dataset}.txt"
    log: "mine/{dataset}.log"
    params: lines=2
    shell: "head -n {params.lines} {input} > {output}"

rule datasets:
    input: "mine/simulated_rr.txt"
    output: "mine/run.txt"
    run:
        Path(output[0]).write_text(Path(input[0]).read_text().upper())

rule by_script:
    input: "mine/run.txt"
    output: "mine/script.txt"
    params: word="first"
    script: "mine.py"
"""
SCRIPT = """
from pathlib import Path
Path(snakemake.output[0]).write_text(snakemake.params.word + Path(snakemake.input[0]).read_text())
"""


def test_rules_added_to_the_snakefile_run_and_rerun_as_in_any_workflow(tmp_path):
    snakefile = copy_checkout(tmp_path) / "Snakefile"
    snakefile.write_text(snakefile.read_text() + RULES)
    (tmp_path / "mine.py").write_text(SCRIPT)
    workflow = Workflow(tmp_path, tmp_path, **SMALL)
    workflow.run("by_script")
    assert (tmp_path / "mine/script.txt").read_text().startswith("firstPERSON,LABEL,SCORE\nSIM")
    assert workflow.planned("by_script") == {}
    snakefile.write_text(snakefile.read_text().replace('"first"', '"second"'))
    assert workflow.planned("by_script") == {"by_script": 1}
