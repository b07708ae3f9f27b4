# shellcheck shell=dash
like "a console reply comes back" "$(console devlist)" "0FF0 9336"
hook count 1000 >reply
is "a hook's status comes back" $? 3
check "a hook's output comes back" cmp reply numbers
like "Debian's program replaces the applet" "$(ip -V)" iproute2
check "a disk goes online" dd if=numbers of="$(dasd_online 0FF0)" conv=fsync
send_file numbers
