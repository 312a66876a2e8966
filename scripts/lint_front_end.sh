#!/usr/bin/env bash
# Lints the chart's and the board's scripts and styles. Needs npm. With --write, mends what it can.
set -euo pipefail
cd "$(dirname "$0")/.."
npx --yes @biomejs/biome@2.6.11 check --error-on-warnings "$@"
