# shellcheck shell=bash disable=SC2034
summary="A bad statement gets one message that names the cause, and Hercules keeps running"
needs=(zgdasd zgosa zgcrypto)

# A statement, then what its message must say.
bad=(
    "0200 ECKD absent.ckd" "0200 absent.ckd: .*(No such file|not exist)"
    "0200 FBA absent.fba" "0200 absent.fba: .*(No such file|not exist)"
    "0200 ECKD good.fba" "0200 good.fba: .*(FBA|CKD)"
    "0200 FBA good.ckd" "0200 good.ckd: .*CKD"
    "0200 ECKD text.txt" "0200 text.txt: "
    "0200 ECKD folder" "0200 folder: "
    "0200 ECKD" "0200 .*(image|file)"
    "0200 ECKD good.ckd colour=red" "0200 .*colour"
    "0200 FBA good.fba colour=red" "0200 .*colour"
    "0200.3 QDIO net=user colour=red" "0200 .*colour"
    "0200.3 QDIO net=pigeon" "0200 .*pigeon"
    "ZGEAR AP 256 CEX7A DOMAIN 0" "256"
    "ZGEAR AP 2 CEX7A DOMAIN 0 COLOUR red" "COLOUR"
    "ZGEAR AP 2 CEX99Z DOMAIN 0" "CEX99Z"
    "ZGEAR FROBNICATE" "FROBNICATE"
)

setup() {
    dasdinit good.ckd 3390 GOOD01 2 >/dev/null 2>&1
    cp good.ckd witness.ckd
    truncate -s 1M good.fba
    seq 5000 >text.txt
    mkdir folder
}

# one_message WHERE STATEMENT OUTPUT REGEX
one_message() {
    local messages
    messages=$(grep -aoE 'ZG[A-Z][0-9]{3}[EW] .*' <<<"$3" || true)
    if [[ $messages != *$'\n'* && $messages =~ $4 ]]; then
        ok "$1 '$2': one message names the cause"
    else
        not_ok "$1 '$2': wanted one message like '$4', got '$messages'"
    fi
}

# Only the good statements, which follow the bad one, took effect.
still_sound() {
    local devices adapters
    devices=$(herc_cmd devlist) && adapters=$(herc_cmd "ZGEAR QUERY") &&
        [[ $devices == *0120* && ! $devices =~ :020[0-2]\  ]] &&
        [[ $(grep -c CEX7A <<<"$adapters") == 1 ]]
}

start_with() {
    rm -f statements
    config "$@" "0120 ECKD witness.ckd" "ZGEAR AP 1 CEX7A DOMAIN 0"
    write_config z 1 16 "${needs[@]}"
    herc_start 60
}

run() {
    local i command
    for ((i = 0; i < ${#bad[@]}; i += 2)); do
        if ! start_with "${bad[i]}"; then
            not_ok "Hercules does not start with '${bad[i]}'"
            continue
        fi
        one_message "statement" "${bad[i]}" "$(<hercules.log)" "${bad[i + 1]}"
        check "statement '${bad[i]}': the rest of the machine is there" still_sound
        herc_stop
    done

    start_with
    for ((i = 0; i < ${#bad[@]}; i += 2)); do
        command=${bad[i]}
        [[ $command == ZGEAR* ]] || command="attach $command"
        one_message "command" "$command" "$(herc_cmd "$command")" "${bad[i + 1]}"
    done
    check "the machine is as it was after the bad commands" still_sound
    check "quit ends Hercules" herc_stop
}
