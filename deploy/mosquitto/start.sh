#!/bin/sh
# Starts Mosquitto with one user for each secret. It wants its ACL and hashed passwords in files of its own.
set -eu
umask 077

for secret in /run/secrets/*; do
    password=$(cat "$secret")
    [ -n "$password" ] || { echo "$secret holds no password" >&2; exit 1; }
    printf '%s:%s\n' "${secret##*/}" "$password"
done >/mosquitto/private/passwords
mosquitto_passwd -U /mosquitto/private/passwords
cat /mosquitto/config/acl >/mosquitto/private/acl
exec mosquitto -c /mosquitto/config/mosquitto.conf
