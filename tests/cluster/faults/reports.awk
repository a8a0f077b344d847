# Prints the sanitizers' reports in slurmctld's logs: every memory error and undefined operation,
# and those leaks and races whose stacks pass through our code.
function ours(text) { return text ~ /_coast\.so|[ \/](plugin|solver)\/[a-z_\/]*\.[ch]:/ }

# Slurm takes its GRES mutex and a job's GRES list in one order to start the job, and in the other to
# purge it. Both happen under the job write lock, so they cannot meet.
function harmless(text) { return text ~ /lock-order-inversion/ && text ~ /#1 gres_job_list_delete / }

/runtime error:|ERROR: AddressSanitizer|Sanitizer:DEADLYSIGNAL/ { wanted = 30 }
wanted-- > 0 { print }

/^(Direct|Indirect) leak of/ { report = $0; last = "^$"; next }
/WARNING: ThreadSanitizer/ { report = $0; last = "^SUMMARY"; next }
report != "" {
    report = report "\n" $0
    if ($0 ~ last) {
        if (ours(report) && !harmless(report)) print report
        report = ""
    }
}
