# shellcheck shell=bash
# Shared by sandbox, sandboxctl and the cluster tests. $SANDBOX is the sandbox's directory.

# in_sandbox COMMAND...: runs a program inside, as root, in $SANDBOX/jobs. Of the caller's
# environment it drops only what would point Slurm's commands at another cluster or job.
in_sandbox() {
    local environment name dropped=()
    mapfile -t environment <"$SANDBOX/etc/environment"
    for name in "${!SLURM_@}" "${!SBATCH_@}" "${!SRUN_@}" "${!SALLOC_@}" "${!SQUEUE_@}" \
        "${!SACCT_@}" "${!SINFO_@}"; do
        dropped+=(-u "$name")
    done
    nsenter --target "$(<"$SANDBOX/init.pid")" --mount --net --pid --uts --ipc \
        env -C "$SANDBOX/jobs" -u TMPDIR "${dropped[@]}" "${environment[@]}" "$@"
}

# set_lines FILE LINE...: in $SANDBOX/etc/FILE, each line replaces the one with the same key, or
# is added. "Key=" alone removes. A node or partition line's key includes its name.
set_lines() {
    local file=$SANDBOX/etc/$1 line text
    for line in "${@:2}"; do
        text=$(LINE=$line awk '
            function key(line, words) {
                split(tolower(line), words)
                if (words[1] !~ /^(nodename|partitionname|nodeset|downnodes)=./)
                    sub(/=.*/, "=", words[1])
                return words[1] ~ /=/ ? words[1] : line
            }
            BEGIN { new = ENVIRON["LINE"]; pending = new !~ /^[A-Za-z]+=$/ }
            key($0) != key(new) { print; next }
            pending { print new; pending = 0 }
            END { if (pending) print new }' "$file")
        printf '%s\n' "$text" >"$file"
    done
}

# wait_until SECONDS COMMAND...: repeats the command until it succeeds, or fails after that long.
wait_until() {
    local end=$((SECONDS + $1)) tries=0
    until "${@:2}"; do
        if ((SECONDS >= end)); then
            echo "gave up after $1 s waiting for: ${*:2}" >&2
            return 1
        fi
        if ((++tries < 10)); then sleep 0.1; else sleep 0.4; fi
    done
}
