#!/usr/bin/env bash
# One run on all the ranks of a job, over any number of nodes. It requeues itself until it is done.
#   sbatch --nodes 8 --ntasks-per-node 64 jobscripts/large.sbatch pump.h5 run pump.ini
# `submit` calls this with the settings of site.sh.
#SBATCH --job-name=qpump
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@300
set -eo pipefail
cd "$SLURM_SUBMIT_DIR"
export QPUMP_JOBSCRIPTS=${QPUMP_JOBSCRIPTS:-$PWD/jobscripts}
# shellcheck source=jobscripts/common.sh
source "$QPUMP_JOBSCRIPTS/common.sh"

result=$1
shift
run_and_requeue "$@" --output "$result"
