"""The scripts of examples/slurm, in the environment that Slurm gives them."""

import json
import os
import subprocess
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
XI, COV = (EXAMPLES / f"synthetic_cmass_{part}.txt" for part in ("xi", "cov"))
FIT = ["fit", XI, "--cov", COV, "--smearing", "8.3", "--samples", "3000", "--skip-checks"]


def submit(script, folder, job_id, **variables):
    """Returns the job's standard error. A stand-in for srun drops its options and runs the rest."""
    (folder / "srun").write_text('#!/bin/bash\nwhile [[ $1 == -* ]]; do shift; done\nexec "$@"\n')
    (folder / "srun").chmod(0o755)
    variables |= {"JOB_NAME": "run1", "JOB_ID": job_id, "ARRAY_JOB_ID": job_id, "CPUS_PER_TASK": 1}
    environment = os.environ | {f"SLURM_{name}": str(value) for name, value in variables.items()}
    environment["PATH"] = f"{folder}:{environment['PATH']}"
    command = ["bash", EXAMPLES / "slurm" / script, *FIT]
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stderr


def r_lp_of(*words):
    return json.loads(subprocess.check_output(["linpoint", *words, "--json", "-"]))["r_lp"]


def test_one_task_of_an_array_can_be_submitted_again(tmp_path):
    for task in (1, 3):
        submit("array.sh", tmp_path, 100, ARRAY_TASK_ID=task, ARRAY_TASK_COUNT=3)
    submit("array.sh", tmp_path, 101, ARRAY_TASK_ID=2, ARRAY_TASK_COUNT=1)
    assert "resuming" in submit("array.sh", tmp_path, 102, ARRAY_TASK_ID=3, ARRAY_TASK_COUNT=1)
    assert r_lp_of("merge", *tmp_path.glob("run1/shard_*.json")) == r_lp_of(*FIT)


@pytest.mark.parametrize("script", ["gpu_node.sh", "nodes.sh"])
def test_a_checkpoint_outlives_the_id_of_its_job(script, tmp_path):
    assert "resuming" not in submit(script, tmp_path, 100)
    assert "resuming" in submit(script, tmp_path, 101)
    assert json.loads((tmp_path / "run1/result.json").read_text())["r_lp"] == r_lp_of(*FIT)
