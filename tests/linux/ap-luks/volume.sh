# shellcheck shell=dash
# A LUKS2 volume under a secure key, on the block device $disk.

export DM_DISABLE_UDEV=1
disk=
cipher=paes-xts-plain64
seq 20000 | sed 's/^/line /' | head -c 65536 >text
echo secret >passphrase

luks() { cryptsetup -q --key-file passphrase "$@"; }

# Writes a header for this volume key, and leaves the data alone.
write_header() {
    luks luksFormat --type luks2 --cipher $cipher --volume-key-file "$1" \
        --key-size $((8 * $(wc -c <"$1"))) --offset "${2:-8192}" --sector-size 512 \
        --hash sha512 --pbkdf pbkdf2 --pbkdf-force-iterations 1000 "$disk"
}

# with_volume COMMAND...
with_volume() {
    local status
    luks open "$disk" luks || return
    "$@"
    status=$?
    cryptsetup close luks
    return $status
}

write_text() { with_volume dd if=text of=/dev/mapper/luks bs=64k conv=fsync; }

holds_text() { with_volume cmp -n 65536 text /dev/mapper/luks; }
