#!/usr/bin/env bash
# One process on all the GPUs of a node.
#   sbatch -J run1 gpu_node.sh fit xi.txt --cov cov.txt --smearing 8.3 --samples 1e13
# The files go into a folder with the job's name, so give each job its own. A job resumes when it
# is requeued, or submitted again under that name.
#SBATCH --job-name=linpoint
#SBATCH --nodes=1
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=16
#SBATCH --time=01:00:00
#SBATCH --requeue
set -euo pipefail

mkdir -p "$SLURM_JOB_NAME"
exec linpoint "$@" \
  --checkpoint "$SLURM_JOB_NAME/checkpoint.json" --json "$SLURM_JOB_NAME/result.json"
