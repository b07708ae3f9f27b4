# shellcheck shell=dash
wait_for 60 test -e /sys/bus/ap/devices/01.0003/online || bail "the adapter did not appear"
like "lszcrypt lists the adapter" "$(lszcrypt)" "01.0003 *CEX7A *Accelerator *online"

for key in rsa2048 rsa4096; do
    check "$key: public key" z90rsa public $key.der $key.plain $key.cipher
    check "$key: private key" z90rsa private $key.der $key.cipher $key.plain
    check "$key: private key in CRT form" z90rsa crt $key.der $key.cipher $key.plain
done
like "the adapter did the work" "$(console ZGEAR QUERY CRYPTO)" \
    "AP 001 CEX7A Domain 00. operational *online *requests [1-9]"
