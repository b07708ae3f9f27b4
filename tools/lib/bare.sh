# shellcheck shell=bash disable=SC2034,SC2119,SC2120,SC2154 # shared with the cases
# Builds and runs the bare-metal guests in tests/bare.

# As in tests/bare/lib/link.ld.
BARE_STATUS=0x3ff0 BARE_TEXT=0x4000 BARE_TEXT_SIZE=0x4000 BARE_PARAMS=0x8000

# bare_cc ARG...: the compiler for $ARCH. A later -march or -O wins.
bare_cc() {
    local machine=(-m64 -march=z9-109)
    [[ $ARCH == esa390 ]] && machine=(-m31 -mesa -march=z900)
    "${ZG_CROSS}gcc" "${machine[@]}" -std=gnu11 -O1 -g -Wall -Wextra -Werror -Wno-clobbered \
        -ffreestanding -msoft-float -fno-pie -fno-stack-protector -fno-strict-aliasing \
        -fno-asynchronous-unwind-tables -fno-delete-null-pointer-checks \
        -I"$ZG_ROOT/tests/bare/lib" -I"$ZG_ROOT" "$@"
}

# bare_build [SOURCE...]: makes $HERC/guest.bin, by default from the case's C files and `sources`.
bare_build() {
    local lib=$ZG_ROOT/tests/bare/lib runtime file files=("$@")
    runtime=bare-$ARCH-$(cat "$lib"/*.[chS] "${BASH_SOURCE[0]}" | cksum | cut -d' ' -f1)
    cached "$runtime" "Building the bare-metal runtime for $ARCH" bare_cc -c "$lib"/*.[cS] || return
    if (($# == 0)); then
        for file in "$CASE_DIR"/*.[cS] "${sources[@]/#/$ZG_ROOT/}"; do
            [[ $file == *'*'* ]] || files+=("$file")
        done
    fi
    mkdir -p "$HERC"
    bare_cc "${cflags[@]}" -nostdlib -static -no-pie -T "$lib/link.ld" -o "$HERC/guest.elf" \
        -Wl,--build-id=none,--no-warn-rwx-segments "${files[@]}" "$ZG_CACHE/$runtime"/*.o &&
        "${ZG_CROSS}objcopy" -O binary "$HERC/guest.elf" "$HERC/guest.bin"
}

# param NAME VALUE: for the guest's param() and param_number().
param() {
    mkdir -p "$HERC" && printf '%s\0%s\0' "$1" "$2" >>"$HERC/params"
}

# bare_start: starts Hercules on $HERC's statements, with the guest built but not yet loaded.
bare_start() {
    [[ -f $HERC/guest.bin ]] || bare_build || return
    param host "$ZG_HOST"
    param megabytes "${memory:-32}"
    # Hercules wants at least one device.
    config "000F 1403 /dev/null"
    write_config "$ARCH" "$cpus" "${memory:-32}" "${needs[@]}"
    herc_start "$limit"
}

# bare_ipl: loads the guest, with the parameters given so far.
bare_ipl() {
    { cat "$HERC/params" && printf '\0'; } >"$HERC/params.bin"
    printf '%s\n' "guest.bin 0" "params.bin $BARE_PARAMS" >"$HERC/guest.ins"
    wc -l <"$HERC/hercules.log" >"$HERC/served"
    herc_stopped_cmd "ipl guest.ins" >/dev/null
}

# bare_answer STATUS FILE: stores the text, then the status that the guest is polling.
bare_answer() {
    local address=$((BARE_TEXT)) hex commands=()
    while read -r hex; do
        printf -v hex 'r %X=%s' "$address" "${hex// /}"
        commands+=("$hex")
        address=$((address + 32))
    done < <({ head -c $((BARE_TEXT_SIZE - 1)) "$2" && printf '\0'; } | od -Anone -v -tx1 -w32)
    printf -v hex 'r %X=000001%02X' "$BARE_STATUS" "$1"
    herc_send "${commands[@]}" "$hex"
}

# bare_serve: records the guest's results and serves its requests, until main() returns.
bare_serve() {
    local HERC_LINES HERC_FOLLOWER kind text status line=0 served
    read -r served <"$HERC/served"
    herc_follow "$limit"
    while IFS= read -r -u "$HERC_LINES"; do
        ((++line > served)) || continue
        [[ $REPLY == *"@zg "* ]] || continue
        REPLY=${REPLY#*@zg }
        kind=${REPLY%% *} text=${REPLY#* }
        case $kind in
        @ok | @fail | @skip) record "${kind#@}" "$text" ;;
        @console | @hook)
            serve_request "${kind#@}" "$text" >"$HERC/reply" && status=0 || status=$?
            bare_answer "$status" "$HERC/reply"
            ;;
        @end)
            [[ $text == 0 ]] || not_ok "main() returned $text"
            herc_unfollow
            return
            ;;
        *) note "$REPLY" ;;
        esac
    done
    herc_unfollow
    not_ok "the guest did not finish: $(herc_fate)"
}

# The default `run` of a case.
bare_run() {
    bare_start
    bare_ipl
    bare_serve
    herc_stop
}

bare_steps() {
    setup
    run
    after
}

# run_bare_case NAME: once for each architecture that it names.
run_bare_case() {
    local status before CASE=$1
    if wants_private_network "$1"; then
        in_private_network "$1" run_bare_case "$1"
        return
    fi
    for ARCH in $(case_setting arch "$1"); do
        export ARCH
        new_work "$ZG_RUNS/${1/\//-}-$ARCH"
        before=$(count_results '[a-z]*' "$1")
        in_case "$1" bare_steps
        status=$?
        end_processes "$WORK"
        if ((status != 0 && status != ZG_SKIPPED)); then
            not_ok "case.sh stopped with status $status; see $WORK"
        elif [[ $(count_results '[a-z]*' "$1") == "$before" ]]; then
            not_ok "the case checked nothing"
        fi
    done
}
