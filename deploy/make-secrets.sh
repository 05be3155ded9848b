#!/bin/sh
# Gives each user of mosquitto/acl a random password in secrets/, unless it has one.
set -eu
cd "$(dirname "$0")"

# Compose mounts each file as it is, for containers that run as other users. So the folder keeps them private.
mkdir -p secrets
chmod 700 secrets
sed -n 's/^user //p' mosquitto/acl | while read -r user; do
    [ -s "secrets/$user" ] || od -An -N16 -tx1 /dev/urandom | tr -d ' ' >"secrets/$user"
    chmod 644 "secrets/$user"
done
