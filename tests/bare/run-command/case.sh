# shellcheck shell=bash disable=SC2016,SC2034,SC2154
summary="zgear run passes on a command's streams, files and status, on a machine that is ready"
# shellcheck source=tests/bare/run-command/functions.sh
. "$ZG_ROOT/tests/bare/run-command/functions.sh"
packages=(openssl)

try_refusals() {
    refused "give a command"
    refused "unknown option --colour" --colour true
    refused "from 1 to 8" --cpus 9 true
    refused "cannot read 'absent'" --share absent true
    refused "would hide the guest's own" --share /usr true
    refused "from CEX4A to CEX8P" --crypto CEX3C true
    refused "not the name of a Debian package" --package 'a b;' true
    refused "has no package 'zgear-absent'" --package zgear-absent true
    refused "not the name of a Debian suite" --suite ../sid true
    refused "does not go with --root" --root . --package openssl true
    refused "has no Kbuild file" --module . true
    refused "is not a kernel module" --module "$CASE_DIR/case.sh" true
    refused "ZG[A-Z][0-9]+E .*z99" --cpacf z99 true
    [[ $ZG_HOST == hyperion ]] || refused "needs SDL Hyperion" --kvm true
    ZGEAR_CACHE=$CASE_DIR/case.sh/cache refused "cannot write the cache" true
}

try_full_cache() {
    if ! unshare -rm true 2>/dev/null; then
        skip "a full cache: it needs user namespaces"
        return
    fi
    mkdir full
    unshare -rm sh -c 'mount -t tmpfs -o size=200k none full && ZGEAR_CACHE=$PWD/full exec "$0" run true' \
        "$ZGEAR" 2>err && status=0 || status=$?
    like "a full cache gets one message" "$status $(grep -v '^\[' err)" \
        "^125 zgear run: the disk of the cache [^ ]* is full; make room, or set ZGEAR_CACHE to another folder$"
}

# fact NAME: what guest.sh has written about it.
fact() { cat "my share/facts/$1"; }

try_command() {
    mkdir -p "my share/facts"
    cp "$CASE_DIR/guest.sh" "my share"
    head -c 1500000 /dev/urandom >"my share/data"
    echo private >outside
    "$ZGEAR" volume create more.ckd 3390 --cylinders 3 >/dev/null
    ln -s "$WORK/outside" "my share/link"
    echo 'int printf(const char *, ...);
        int main(int n) { int __attribute__((vector_size(16))) v = {n, 2}; asm("" : "+v"(v)); printf("%d", (v * v)[1]); }' |
        "$(guest_part cross)gcc" -x c -march=z13 -O -o "my share/vectors" -
    cd "my share" || return
    PASSED='a "b" $c' zrun --package openssl,opencryptoki,shfmt --share . --env PASSED --timeout 900 --keep "$WORK" --cpacf z14 \
        --statement "ZGEAR AP 9 CEX7A DOMAIN 0" --statement "0140 ECKD \"$WORK/more.ckd\"" -- \
        bash guest.sh '' "it's" $'two\nlines' <data
    cd ..

    is "the status comes back" "$status" 42
    check "standard output has the bytes of standard input, and nothing else" cmp out "my share/data"
    is "standard error is apart" "$(grep -v '^\[' err)" "only this"
    is "the arguments arrive as they are" "$(fact arguments)" "<><it's><two"$'\n'"lines>"
    is "so does a variable" "$(fact variable)" 'a "b" $c'
    is "the shared folder is the working folder" "$(fact folder)" "$WORK/my share"
    is "a package's program gives the host's digest" "$(fact digest)" \
        "$(openssl dgst -sha3-256 <"my share/data")"
    like "its scripts have run: a daemon has its group and folders" "$(fact tokens)" 'IBM SoftTok'
    like "dasdfmt formats a disk that was set online later" "$(fact format)" 'Finished formatting'
    check "a copy in the share is whole" cmp "my share"/{data,tree/moved/copy}
    is "its mode, time and link reach the host" \
        "$(cd "my share/tree/moved" && stat -c '%a %Y %h' copy) $(readlink "my share/tree/soft")" \
        "750 1000000000 2 moved/copy"
    is "a long folder is listed whole" "$(fact count)" 300
    is "neither a link nor .. leads out of the share" "$(fact outside)$(<outside)" private
    like "the disks are online" "$(fact disks)" '0\.0\.0120 +active.*ECKD.*0\.0\.0130 +active.*FBA'
    is "each takes a write" "$(grep -lac 'written by the guest' linux-run/disk.{ckd,fba} | wc -l)" 2
    like "the OSA has a lease" "$(fact network)" 'inet 10\.0\.2\.15/24'
    like "with no way out" "$(<linux-run/hercules.cnf)" 'QDIO net=user restrict'
    like "an adapter of each mode is online" "$(fact adapters)" \
        'CEX8A Accelerator online.*CEX8C CCA-Coproc +online.*CEX8P EP11-Coproc online'
    like "pkey and paes are loaded" "$(fact ciphers)" 'xts\(paes\)'
    like "the statement and the profile are obeyed, and console answers" "$(fact console)" 'AP 009.*z14'
    is "a z14 has no facility of a z15's or later" \
        "$(fact facilities | grep -owE '61|148|152|155|165|192|193|198|199' | xargs)" ""
    if [[ $ZG_HOST == hyperion ]]; then
        like "and keeps its own" "$(fact facilities)" ' 58 .* 129 134 135 '
        is "a program for the z13 runs, and so does one in Go" "$(fact vectors) $(fact go)" "4 a b"
    else
        skip "programs for the z13, and those in Go: Hercules 3.13 has no vector facility"
    fi
    like "--keep leaves the kernel's log" "$(<linux-run/kernel.log)" 'Linux version'
}

run() {
    try_refusals
    try_full_cache
    try_command
}
