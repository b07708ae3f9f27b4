# shellcheck shell=bash disable=SC2034
# The machine on which `demo --script` runs a user's script. tools/demo sets the ZG_ variables.
summary="Your script"
needs=(zgdasd zgosa zgcrypto)
limit=${ZG_TIMEOUT:-600}
memory=512
guest_programs=(dasdfmt fdasd mke2fs e2fsck lszcrypt chzcrypt ip ethtool)
mapfile -t kernel_allow < <(printf %s "${ZG_ALLOW-}")
kernel_allow+=('Warning, device is unformatted' 'The DASD is not formatted')

# The user's modules replace any of the same name, so modprobe also loads what they depend on.
add_own_module() {
    local name folder depends
    name=$(modinfo -F name "$1") || return
    folder=$WORK/root/lib/modules/$(modinfo -F vermagic "$1" | cut -d' ' -f1)
    IFS=, read -ra depends <<<"$(modinfo -F depends "$1")"
    guest_module "${depends[@]}" 2>/dev/null || true # They may be further modules of the user's.
    mkdir -p "$folder/updates"
    find "$folder/kernel" -name "${name//_/[-_]}.ko" -delete 2>/dev/null || true
    cp "$1" "$folder/updates/$name.ko"
    echo "$name" >>root/cases/script/own-modules
}

setup() {
    local line
    dasdinit -linux disk.ckd 3390 ZG0120 100 >dasdinit.log 2>&1
    truncate -s 64M disk.fba
    config "0120 ECKD disk.ckd" "0130 FBA disk.fba" "0A00.3 QDIO net=user" \
        "ZGEAR AP 1 CEX7A DOMAIN 0"
    [[ -z ${ZG_STATEMENTS-} ]] || config "$ZG_STATEMENTS"

    for line in dasd_eckd_mod qeth_l2 zcrypt_cex4 qeth_l3 ext4 crc32c_generic; do
        guest_module "$line" 2>/dev/null || true # The user's kernel may do without.
    done
    : >root/cases/script/own-modules
    while IFS= read -r line; do
        [[ -z $line ]] || add_own_module "$line"
    done <<<"${ZG_OWN_MODULES-}"
    while IFS= read -r line; do
        [[ -z $line ]] || guest_file "$line"
    done <<<"${ZG_FILES-}"
    # Without the byte-order mark and carriage returns that some editors add.
    sed '1s/^\xEF\xBB\xBF//; s/\r$//' "${ZG_SCRIPT:-/dev/null}" >root/cases/script/user-script
}
