# shellcheck shell=dash
read -r down up sum _ <osa-server

eth=$(osa_online 0A00) || bail "qeth does not set the adapter online"
check "checksum and segmentation offload go on" ethtool -K "$eth" rx on tx on tso on
dhcp "$eth" >/dev/null 2>&1
like "DHCP gives a lease" "$(ip -4 addr show "$eth")" 'inet 10\.0\.2\.15/24'

timeout 60 nc 10.0.2.2 "$down" -e dd of=/tmp/osa-data bs=64k 2>/dev/null
is "10 MB to the guest have the same checksum" "$(md5sum </tmp/osa-data)" "$sum  -"
check "the guest sends them back" timeout 60 nc 10.0.2.2 "$up" -e dd if=/tmp/osa-data bs=64k
rm /tmp/osa-data
wait_for 20 sh -c '! netstat -tn | grep -Eq "FIN_WAIT|CLOSING|LAST_ACK"'
like "ZGEAR QUERY counts the traffic" "$(console ZGEAR QUERY 0A00)" 'sent: .* bytes 1[0-9]{7},'
