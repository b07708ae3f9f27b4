# shellcheck shell=dash source-path=SCRIPTDIR
# shellcheck source=../osa-lib/lan.sh
. /lib/lan.sh
read -r host rounds seconds <speed
allow_kernel '0\.0\.0b0'
# Linux says this once about largereceive's packets, which come without a segment size.
allow_kernel 'suspect GRO implementation'

# rate FILE ADDRESS [-R]
rate() { iperf3 -f m -t "$seconds" -c "$2" ${3:+"$3"} | awk '/receiver/ { print $7 }' >>"/tmp/$1"; }

# ping_times FILE ADDRESS
ping_times() { ping -A -c 30 "$2" | sed -n 's/.*time=\([0-9.]*\).*/\1/p' >>"/tmp/$1"; }

disk_time() {
    { time dd if="$disk" of=/dev/null bs=4k count=1000 iflag=direct; } 2>&1 |
        awk '/^real/ { print $3 + 0 }' >>"/tmp/$1"
}

median() { sort -g "/tmp/$1" | awk '{ value[NR] = $1 } END { print value[int((NR + 1) / 2)] }'; }

# start DEVNUM NETWORK
start() {
    eth=$(osa_online "$1") && ip link set "$eth" up && ip addr add "10.9.$2.1/24" dev "$eth" &&
        wait_for 60 ping -c 1 -W 1 "10.9.$2.2" >/dev/null
}

disk=$(dasd_online 0F00)
for _ in $(seq "$rounds"); do
    disk_time disk-alone
    start 0A00 1 || bail "QDIO does not answer"
    disk_time disk-beside
    qeth_remove 0A00
done

[ "$host" != hyperion ] || start 0B00 2 || bail "stock QETH does not answer"
start 0A04 3 || bail "QDIO with largereceive does not answer"
ethtool -K "$eth" rx on >/dev/null
start 0A00 1 || bail "QDIO does not answer"
echo "two idle adapters: $(hook idle)"

# Taking turns spreads whatever else the host is doing over both.
for _ in $(seq $((rounds * 4))); do
    [ "$host" != hyperion ] || ping_times ping-stock 10.9.2.2
    ping_times ping-qdio 10.9.1.2
done
for _ in $(seq "$rounds"); do
    [ "$host" != hyperion ] || { rate out-stock 10.9.2.2 && rate in-stock 10.9.2.2 -R; }
    ethtool -K "$eth" rx off tx off tso off >/dev/null
    rate out-plain 10.9.1.2
    rate in-plain 10.9.1.2 -R
    ethtool -K "$eth" rx on tx on tso on >/dev/null
    rate out-offloads 10.9.1.2
    rate in-offloads 10.9.1.2 -R
    rate in-largereceive 10.9.3.2 -R
done

for file in /tmp/out-* /tmp/in-*; do
    like "${file#/tmp/}: $(median "${file#/tmp/}") Mbit/s ($(xargs <"$file"))" "$(cat "$file")" '^[0-9]'
done
for file in /tmp/ping-*; do echo "${file#/tmp/}: $(median "${file#/tmp/}") ms"; done
echo "1,000 disk reads: $(median disk-alone) s alone, $(median disk-beside) s beside an idle adapter"
