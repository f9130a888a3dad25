#!/usr/bin/env bash
# Joins the shards of array.sbatch, in place of any earlier merge.
#   sbatch --dependency afterok:ARRAY jobscripts/merge.sbatch pump.h5 100
#SBATCH --job-name=qpump-merge
#SBATCH --ntasks=1
#SBATCH --open-mode=append
set -eo pipefail
cd "$SLURM_SUBMIT_DIR"
export QPUMP_JOBSCRIPTS=${QPUMP_JOBSCRIPTS:-$PWD/jobscripts}
# shellcheck source=jobscripts/common.sh
source "$QPUMP_JOBSCRIPTS/common.sh"

result=$1 shards=$2
files=()
for ((shard = 0; shard < shards; shard++)); do files+=("$(shard_file "$result" "$shard")"); done
"${launcher[@]}" "$qpump" merge "${files[@]}" --output "$result" --update
