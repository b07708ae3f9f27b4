# shellcheck shell=dash
vectors /vectors >results || not_ok "the program ended with status $?"
while read -r outcome text; do "$outcome" "$text"; done <results
