# shellcheck shell=sh
reserve=B4 read_ipl=02

disk=$(dasd_online 0150)
hook start_other
is "nobody has the reserve" "$(tunedasd -Q "$disk")" none
check "Linux reserves the disk" tunedasd --reserve "$disk"
is "and senses that" "$(tunedasd -Q "$disk")" reserved
hook other_runs $read_ipl
hook other_sees 10000000 the other system gets busy
check "Linux releases the disk" tunedasd --release "$disk"
hook other_sees 10040C00 the other system goes on

hook other_runs $reserve
hook other_sees 0C000000 the other system reserves the disk
is "Linux senses the other's reserve" "$(tunedasd -Q "$disk")" other
check "Linux steals it" tunedasd --slock "$disk"
is "and has it" "$(tunedasd -Q "$disk")" reserved
check "Linux releases it again" tunedasd --release "$disk"

hook other_runs $reserve
hook other_sees 0C000000 the other system reserves the disk again
hook kill_other
is "a killed system's reserve is gone" "$(tunedasd -Q "$disk")" none
dasd_offline 0150
