# shellcheck shell=bash disable=SC2034
summary="The bare-metal runtime itself, against a stock disk"
arch=(z esa390)

setup() {
    truncate -s 1M disk.fba
    config "0F00 9336 disk.fba"
    param colour blue
    param size 0x1F
}

hook_add() {
    echo "$(($1 + $2)) {[#]}"
    return 3
}
