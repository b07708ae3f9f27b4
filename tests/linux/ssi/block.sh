# shellcheck shell=dash

# block DISK NUMBER [TEXT]: reads or writes a line of text, past Linux's cache.
block() {
    if [ $# = 2 ]; then
        dd if="$1" bs=4k skip="$2" count=1 iflag=direct 2>/dev/null | head -n 1
    else
        echo "$3" | dd of="$1" bs=4k seek="$2" conv=sync oflag=direct 2>/dev/null
    fi
}
