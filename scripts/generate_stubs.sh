#!/usr/bin/env bash
# Writes the Python stubs for proto/ under the given folder (default: services).
set -euo pipefail
cd "$(dirname "$0")/.."
out=${1:-services}
python -m grpc_tools.protoc -I proto --python_out="$out" --grpc_python_out="$out" \
  --mypy_out="quiet:$out" --mypy_grpc_out="quiet:$out" proto/drumline/v1/*.proto
echo '"""Generated from proto/ by scripts/generate_stubs.sh."""' > "$out/drumline/v1/__init__.py"
