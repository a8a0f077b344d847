# shellcheck shell=bash
# For tests of why jobs wait.

# reason_is JOB TEXT: as squeue shows it.
reason_is() {
    [[ $(job_field "$1" Reason) == "$2" ]]
}
