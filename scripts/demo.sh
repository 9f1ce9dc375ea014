#!/usr/bin/env bash
# Installs what fastracer needs, builds it, and checks a racy program and its mended twin.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install-packages.sh run
cargo build --release --locked
PATH=${CARGO_TARGET_DIR:-$PWD/target}/release:$PATH

check() {
    local source=$1 expected=$2 status=0
    printf '\n$ fastracer check %s --threads 1\n' "$source"
    fastracer check "$source" --threads 1 || status=$?
    if ((status != expected)); then
        echo "expected exit status $expected, not $status" >&2
        exit 1
    fi
}

check examples/histogram.cpp 66
check examples/histogram_mended.cpp 0
