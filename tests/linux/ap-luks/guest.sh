# shellcheck shell=dash
# shellcheck source=tests/linux/ap-modes/functions.sh
. ./functions.sh
# shellcheck source=tests/linux/ap-luks/volume.sh
. ./volume.sh

wait_for 60 queue_is_up 63 || bail "the adapters did not appear"
use_only 62 63
disk=$(dasd_online 0F63)

# rotate AP NAME
rotate() {
    console "ZGEAR HSM GENERATE AP $1 DOMAIN 0" && console "ZGEAR HSM SET AP $1 DOMAIN 0" &&
        luks luksDump --dump-volume-key --volume-key-file "$2" "$disk" && send_file "$2" &&
        hook reencipher "$1" "$2" | base64 -d >moved && write_header moved
}

# rehearse NAME AP TYPE
rehearse() {
    { securekey generate "$2" 0 "$3" 256 && securekey generate "$2" 0 "$3" 256; } >first
    check "$1: a volume is made" write_header first
    check "$1: and written" write_text
    for round in 1 2; do
        check "$1: rotation $round moves its key" rotate "$2" "$1-$round"
        check "$1: and it holds what was written" holds_text
    done
    check "$1: the first key has stopped working" fails securekey protect "$2" 0 <first
}

rehearse cca 62 2
rehearse ep11 63 3
