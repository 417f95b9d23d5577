#!/usr/bin/env bash
# Several nodes through MPI, with a rank for each GPU.
#   sbatch -J run1 nodes.sh ensemble --simulate 1e6 --redshift 0.8 --bias 2 --density 5e-4 --volume 2e10
# The files go into a folder with the job's name, so give each job its own. A job resumes when it
# is requeued, or submitted again under that name.
#SBATCH --job-name=linpoint
#SBATCH --nodes=8
#SBATCH --gpus-per-node=4
#SBATCH --ntasks-per-node=4
#SBATCH --cpus-per-task=8
#SBATCH --time=01:00:00
#SBATCH --requeue
set -euo pipefail

mkdir -p "$SLURM_JOB_NAME"
# Without --mpi, the tasks would not know of each other. 'srun --mpi=list' shows what your site has.
exec srun --mpi=pmix --cpus-per-task="$SLURM_CPUS_PER_TASK" linpoint "$@" \
  --checkpoint "$SLURM_JOB_NAME/checkpoint.json" --json "$SLURM_JOB_NAME/result.json"
