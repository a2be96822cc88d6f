#!/bin/sh
# Stands in for the Slurm command that it is named after. Files in $CLUSTER steer and record it.
cd "$CLUSTER" || exit
case ${0##*/} in
scontrol) cat configuration ;;
squeue) touch asked && cat queue ;;
sbatch)
    job=$(($(wc -l <submitted) + 100))
    if [ -e "refuse$job" ]; then
        echo 'sbatch: error: AssocMaxSubmitJobLimit' >&2
        exit 1
    fi
    printf '[%s]' "$@" | tr '\n' ' ' >>submitted
    echo >>submitted
    for script; do
        case $script in --array=0-*) last=${script#*0-} ;; esac
    done
    echo "$job;cluster"
    if [ -e hold ]; then
        echo "$job PENDING" >>queue
        exit
    fi
    # Backwards, and each twice, as if it were requeued.
    for task in $(seq "${last%\%*}" -1 0); do
        [ -e "cancel$job.$task" ] && continue
        for _ in 1 2; do
            env -i TMPDIR="$TMPDIR" SLURM_ARRAY_TASK_ID="$task" sh "$script" >>log 2>&1
        done
    done
    ;;
esac
