#!/usr/bin/env bats
# The pages of report, simulate and plan in Chromium. One browser opens them all, each in a frame
# with probe.js, and the tests read what that found.

write_pages() {
    local fixtures=$BATS_TEST_DIRNAME/../fixtures
    local gpus=(report --input "$fixtures/report/gpus.psv" --conf "$fixtures/report/gpus.conf")
    "$SCOAST" "${gpus[@]}" --price 0.25EUR --co2 350 --html cluster.html
    "$SCOAST" "${gpus[@]}" -A physics --html project.html
    cp cluster.html phone.html
    awk 'BEGIN { print "JobID|JobName|User|Start|End|NodeList|ConsumedEnergyRaw"
        for (i = 0; i < 20000; i++) print i + 1 "|<img src=x>|u" i "|" 1767225600 + 9 * i "|" \
            1767226600 + 9 * i + i % 700 "|n" i % 300 "|" 300000 + i }' >many.psv
    "$SCOAST" report --input many.psv --by account --html many.html
    "$SCOAST" simulate --slurm-conf "$fixtures/simulate/slurm.conf" \
        --conf "$fixtures/simulate/coast.conf" --html simulate.html "$fixtures/simulate/day.psv"
    "$SCOAST" plan --slurm-conf "$fixtures/input/site/slurm.conf" \
        --jobs "$fixtures/input/site/queue.psv" --html plan.html
}

setup_file() {
    local page pages=(cluster project phone many simulate plan)
    SCOAST=$(realpath "${SCOAST:-$BATS_TEST_DIRNAME/../../build/scoast}")
    export TZ=UTC SLURM_CONF=/nonexistent HOME=$BATS_FILE_TMPDIR
    cd "$BATS_FILE_TMPDIR" || return
    write_pages >/dev/null
    { echo '<script>' && cat "$BATS_TEST_DIRNAME/probe.js" && echo '</script>'; } >probe
    {
        echo '<pre></pre><script>const found = {}; onmessage = ({data}) =>
            document.querySelector("pre").textContent = btoa(unescape(encodeURIComponent(
                JSON.stringify(Object.assign(found, data)))));</script>'
        for page in "${pages[@]}"; do
            sed '/^<body>$/r probe' "$page.html" >"probed-$page.html"
            echo "<iframe name=$page src=probed-$page.html height=700" \
                "width=$([[ $page == phone ]] && echo 390 || echo 1280)></iframe>"
        done
    } >frames.html
    # The browser opens these files alone, and can resolve no name.
    chromium --headless --no-sandbox --disable-gpu --disable-dev-shm-usage \
        --disable-background-networking --disable-component-update --no-first-run \
        --host-resolver-rules='MAP * ~NOTFOUND' --virtual-time-budget=10000 \
        --dump-dom "file://$PWD/frames.html" 2>chromium.log |
        sed -n 's|.*<pre>\([^<]*\)</pre>.*|\1|p' | base64 -d >found.json
}

# holds FILTER: of what was found.
holds() {
    jq -e "$1" "$BATS_FILE_TMPDIR/found.json"
}

@test "every page draws both charts, and its controls work without an error" {
    holds 'length == 6'
    holds '[.[].problems[]] | debug == []'
    holds 'map_values(.colours) | debug | all(length == 2 and all(. > 8))'
}

@test "no page is wider than its window, and names stay text" {
    holds 'all(.tooWide | not)'
    holds 'all(.strangers == 0) and (.many.text | contains("<img src=x>"))'
}

@test "a report's first screen has the figures, and its tables are folded away" {
    holds '.cluster | .figuresFit and .tablesOnShow == 0'
    for words in 'Whole cluster' '2026-01-01 08:00 to 2026-01-01 10:00' 'of idle nodes' \
        'Energy saved' 'Money saved' EUR 'CO2 saved' 'Cost in time' Holdout; do
        holds ".cluster.opening | contains(\"$words\")"
    done
    holds '.cluster.text | contains("GPU_ENERGY") and contains("SAVING is modelled")'
}

@test "a project's page speaks of the project alone" {
    holds '.project.opening | startswith("Account physics")'
    holds '.project | .text + .tips | test("cluster|biology|Peak power"; "i") | not'
}

@test "pointing at a job tells its clocks" {
    holds '.cluster.tips | contains("GPU clock here: 1.05 GHz")'
    holds '[.simulate, .plan] | all(.tips | test("CPU clock.*GHz"))'
}

@test "too many jobs become an overview, and the largest of them" {
    holds '.many.tips | test("and up to 2 more[0-9]+% busy")'
    holds '.many.text | contains("too many to draw") and contains("1000 of 20000 jobs")'
}
