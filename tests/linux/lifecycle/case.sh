# shellcheck shell=bash disable=SC2034
summary="detach, devinit, a reset, a second IPL and quit, while Linux works every device"
# shellcheck source=tests/linux/soak/machine.sh
. "$ZG_ROOT/tests/linux/soak/machine.sh"

# The drivers rightly complain when a device goes away, or is not ready during a devinit.
kernel_allow=(dasd qeth qdio cio: 'I/O error' '0130: default ERP has run out of retries')
limit=240

setup() {
    setup_machine
}

hook_count_boot() {
    echo >>boots
    wc -l <boots
}

hook_replace_devices() {
    local device words
    for device in "${devices[@]}"; do
        read -ra words <<<"$device"
        herc_cmd "devinit ${device:0:4} ${words[*]:2}"
        herc_detach "${device:0:4}"
        herc_cmd "attach $device"
    done
}

after() {
    check_images
}
