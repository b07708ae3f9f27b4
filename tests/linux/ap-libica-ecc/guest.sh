# shellcheck shell=dash
# shellcheck source=tests/linux/ap-modes/functions.sh
. ./functions.sh
# shellcheck source=tests/linux/ap-libica/guest-libica.sh
. ./guest-libica.sh

wait_for 60 queue_is_up 32 || bail "the adapter did not appear"
use_only 32
passes 32 10 ecdh_test -v
passes 32 100 ecdsa_test -v
passes 32 100 ec_keygen_test -v
