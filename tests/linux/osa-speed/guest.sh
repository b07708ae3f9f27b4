# shellcheck shell=dash source-path=SCRIPTDIR
# shellcheck source=../osa-lib/lan.sh
. /lib/lan.sh
read -r host rounds seconds <speed
allow_kernel '0\.0\.0b0'

rate() { iperf3 -f m -t "$seconds" -c "$@" | awk '/receiver/ { print $7 }'; }
ping_time() { ping -q -A -c 200 "$1" | awk -F'[/ ]' '/round-trip/ { print $7 }'; }

disk_time() {
    { time dd if="$disk" of=/dev/null bs=4k count=4000 iflag=direct; } 2>&1 |
        awk '/^real/ { print $3 + 0 }'
}

# measure NAME ADDRESS
measure() {
    rate "$2" >>"/tmp/$1-out"
    rate "$2" -R >>"/tmp/$1-in"
    ping_time "$2" >>"/tmp/$1-ping"
}

median() { sort -n "/tmp/$1" | sed -n "$(((rounds + 1) / 2))p"; }

disk=$(dasd_online 0F00)
for _ in $(seq "$rounds"); do
    disk_time >>/tmp/disk-alone
    eth=$(osa_online 0A00) || bail "the adapter does not go online"
    ip link set "$eth" up
    disk_time >>/tmp/disk-beside
    qeth_remove 0A00
done

eth=$(osa_online 0A00) && ip link set "$eth" up && ip addr add 10.9.1.1/24 dev "$eth"
echo "an idle adapter: $(hook idle)"
if [ "$host" = hyperion ]; then
    stock=$(osa_online 0B00) && ip link set "$stock" up && ip addr add 10.9.2.1/24 dev "$stock"
    check "stock QETH answers" pings 10.9.2.2
fi
check "QDIO answers" pings 10.9.1.2

for _ in $(seq "$rounds"); do
    [ "$host" != hyperion ] || measure stock 10.9.2.2
    ethtool -K "$eth" rx off tx off tso off >/dev/null
    measure plain 10.9.1.2
    ethtool -K "$eth" rx on tx on tso on >/dev/null
    measure offload 10.9.1.2
done

for name in stock plain offload; do
    [ -e /tmp/$name-out ] || continue
    echo "$name: out $(median $name-out) Mbit/s ($(xargs </tmp/$name-out))," \
        "in $(median $name-in) Mbit/s ($(xargs </tmp/$name-in))," \
        "ping $(median $name-ping) ms ($(xargs </tmp/$name-ping))"
done
echo "4,000 disk reads: $(median disk-alone) s alone, $(median disk-beside) s beside an idle adapter"
console ZGEAR QUERY 0A00
