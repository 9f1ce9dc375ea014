#!/usr/bin/env bash
# Checks the format and the lints of every language. The tests build C, C++ and Fortran with
# -Wall -Wextra -Werror.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install-packages.sh run lint
cargo fmt --all --check
cargo clippy --locked --workspace --all-targets -- -D warnings
git ls-files -z '*.sh' .ci/run | xargs -0 shellcheck

if [[ -n $(git ls-files '*.py') ]]; then
    tools=${CARGO_TARGET_DIR:-target}/python-tools
    if [[ ! -x $tools/bin/ruff ]]; then
        python3 -m venv "$tools"
        "$tools/bin/pip" install --quiet ruff
    fi
    git ls-files -z '*.py' | xargs -0 "$tools/bin/ruff" check --no-cache --extend-select ANN
fi
