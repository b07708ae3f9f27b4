# shellcheck shell=dash
allow_kernel 'dasd|ERP has run out of retries|I/O error|\]( +[0-9a-f]{8})+ *$|\] *$'

# Cylinder 2 of the ECKD disk, and blocks 3072 to 3199 of the FBA disk.
write_new() { dd if=/dev/urandom of=pattern bs=64k count=1 && dd if=pattern of="$disk" bs=64k seek=24 oflag=direct; }
read_back() { dd if="$disk" of=got bs=64k skip=24 count=1 iflag=direct && cmp got pattern; }
both() { write_new && read_back; }

# with RULE COMMAND...: the command must succeed, and the rule must have fired.
with() {
    console "ZGEAR FAULT ADD $number $1" && shift && "$@" &&
        console "ZGEAR FAULT LIST" | grep 'fired [1-9]'
    set -- $?
    console "ZGEAR FAULT CLEAR" >/dev/null
    return "$1"
}

recovers() { check "$type: the driver recovers from $1" with "$1" both; }

reports() {
    check "$type: the driver reports $1" with "$1" fails read_back
    check "$type: the data is intact afterwards" read_back
}

go_online() {
    number=$1 type=$2
    disk=$(dasd_online "$number") || bail "$number does not go online"
    echo 1 >"$(ccw_device "$number")/expires"
    echo 3 >"$(ccw_device "$number")/retries"
}

go_online 0360 ECKD
recovers "data-check on=read count=2"
recovers "equipment-check on=write count=2"
recovers "intervention-required count=1"
recovers "sense sense=04000000000000000000000000000000000000000000000000000080 count=1"
recovers "delay ms=100"
recovers "missing-interrupt on=write count=1"
recovers "busy ms=20 count=1"
recovers "torn-write count=1"
reports "command-reject on=read"
reports "data-check on=read cyl=2"
dasd_offline 0360

go_online 0361 FBA
recovers "torn-write count=1"
recovers "missing-interrupt on=read count=1"
reports "equipment-check block=3100"
dasd_offline 0361
