#!/usr/bin/env bash
# Installs what the tests need, and runs them. Any arguments go to `cargo test`.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install-packages.sh run test
command -v cargo-nextest >/dev/null || cargo install --locked cargo-nextest
cargo test --release --locked --workspace --no-fail-fast "$@"
