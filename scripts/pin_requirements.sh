#!/usr/bin/env bash
# Rewrites requirements.txt, the pinned versions that CI uses, from pyproject.toml.
set -euo pipefail
cd "$(dirname "$0")/.."
uv export --quiet --no-header --no-annotate --no-emit-project --output-file requirements.txt
