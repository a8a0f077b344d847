# Prints the sanitizers' reports in slurmctld's logs: every memory error and undefined operation,
# and those leaks and races whose stacks pass through our code.
function ours(text) { return text ~ /_coast\.so|[ \/](plugin|solver)\/[a-z_\/]*\.[ch]:/ }

/runtime error:|ERROR: AddressSanitizer|Sanitizer:DEADLYSIGNAL/ { wanted = 30 }
wanted-- > 0 { print }

/^(Direct|Indirect) leak of/ { report = $0; last = "^$"; next }
/WARNING: ThreadSanitizer/ { report = $0; last = "^SUMMARY"; next }
report != "" {
    report = report "\n" $0
    if ($0 ~ last) {
        if (ours(report)) print report
        report = ""
    }
}
