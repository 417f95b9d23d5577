#!/usr/bin/env bash
# A job array, which needs no MPI: a shard for each task, and a merge once all have succeeded.
#   id=$(sbatch --parsable -J run1 array.sh ensemble mocks.txt --smearing 8.05 --truth 93.77)
#   sbatch --dependency="afterok:$id" --wrap "linpoint merge run1/shard_*.json --json result.json"
# The files go into a folder with the job's name, so give each job its own. To resume tasks that
# failed, submit the same command with their numbers, as in --array=17,40.
#SBATCH --job-name=linpoint
#SBATCH --array=1-100
#SBATCH --gpus=1
#SBATCH --cpus-per-task=8
#SBATCH --time=00:30:00
#SBATCH --requeue
set -euo pipefail

folder=$SLURM_JOB_NAME
task=$SLURM_ARRAY_TASK_ID
mkdir -p "$folder"
# The first submission sets the number of shards, because a later one counts only its own tasks.
if [[ ! -e $folder/count ]]; then
  echo "$SLURM_ARRAY_TASK_COUNT" >"$folder/count_$task"
  mv "$folder/count_$task" "$folder/count"
fi
exec linpoint "$@" --shard "$task/$(<"$folder/count")" \
  --checkpoint "$folder/checkpoint_$task.json" --json "$folder/shard_$task.json"
