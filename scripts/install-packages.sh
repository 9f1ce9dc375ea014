#!/usr/bin/env bash
# Installs the missing packages of the named lists in scripts/packages, or else names them.
# usage: scripts/install-packages.sh LIST...
set -euo pipefail
cd "$(dirname "$0")/packages"

if ! command -v cargo >/dev/null; then
    echo "cargo is missing: install Rust 1.88 or later (https://rustup.rs)" >&2
    exit 1
fi

names=$(grep -hv '^#' "${@/%/.txt}")
mapfile -t wanted <<<"$names"
if ! command -v apt-get >/dev/null; then
    echo "This system has no apt-get. It needs its own form of: ${wanted[*]}" >&2
    exit 0
fi

missing=()
for package in "${wanted[@]}"; do
    if [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
        missing+=("$package")
    fi
done
((${#missing[@]} > 0)) || exit 0

echo "Installing ${missing[*]}" >&2
apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
((EUID == 0)) || apt=(sudo "${apt[@]}")
if ! { "${apt[@]}" update && "${apt[@]}" install --no-install-recommends "${missing[@]}"; }; then
    echo "Install these as root, then try again: apt-get install ${missing[*]}" >&2
    exit 1
fi
