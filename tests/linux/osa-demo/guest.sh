# shellcheck shell=dash source-path=SCRIPTDIR
# shellcheck source=qeth.sh
. /lib/qeth.sh
read -r down up sum _ <osa-server

eth=$(qeth_online 0A00 2) || bail "qeth does not set the adapter online"
check "checksum and segmentation offload go on" offloads "$eth" on
is "DHCP gives a lease" "$(dhcp_lease "$eth")" 10.0.2.15/24

timeout 60 nc 10.0.2.2 "$down" -e dd of=/tmp/osa-data bs=64k 2>/dev/null
is "10 MB to the guest have the same checksum" "$(md5sum </tmp/osa-data)" "$sum  -"
check "the guest sends them back" timeout 60 nc 10.0.2.2 "$up" -e dd if=/tmp/osa-data bs=64k
rm /tmp/osa-data
wait_for 20 sh -c '! netstat -tn | grep -Eq "FIN_WAIT|CLOSING"'
like "ZGEAR QUERY counts the traffic" "$(console ZGEAR QUERY 0A00)" 'sent: .* bytes 10[0-9]{6},'
qeth_offline 0A00
