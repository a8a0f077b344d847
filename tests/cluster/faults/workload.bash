# shellcheck shell=bash
# A mix of short jobs for a cluster from faults_start. Seeding $RANDOM fixes it.

submitted=0

# Submits one job or array of a random kind, with at most ROOM jobs in it.
submit_random() {
    local options=(--time=$((2 + RANDOM % 4))) count=1 users=(alice bob)
    local constraints=(ib amd intel 'rack1|rack3' 'amd&ib')
    case $((RANDOM % 12)) in
    0 | 1) options+=(--exclusive) ;;
    2 | 3) options+=(--constraint="${constraints[RANDOM % 5]}") ;;
    4) options+=(--nodes=2) ;;
    5) options+=(--partition=plain) ;;
    6) options+=(--deadline=now+3hours) ;;
    7) options+=(--begin=now+$((1 + RANDOM % 5))) ;;
    8) options+=(--dependency=afterany:"${last_job:-1}") ;;
    9) count=$((2 + RANDOM % 7)) ;;
    esac
    count=$((count < $1 ? count : $1))
    ((count == 1)) || options+=(--array="1-$count%$((2 + RANDOM % 4))")
    [[ ${last_job-} || ${options[1]-} != --dependency* ]] || unset 'options[1]'
    local seconds=0.$((RANDOM % 8)) user=${users[RANDOM % 2]}
    last_job=$(SUBMIT_AS=$user submit "${options[@]}" --job-name=soak --output=/dev/null faults/job "$seconds")
    submitted=$((submitted + count))
}

submit_up_to() {
    while ((submitted < $1)); do submit_random $(($1 - submitted)); done
}

queue_is_below() {
    local queue
    queue=$(squeue --noheader --array --format=%i) && (($(wc -w <<<"$queue") < $1))
}
