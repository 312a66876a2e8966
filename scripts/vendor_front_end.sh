#!/usr/bin/env bash
# Fetches the libraries that the chart and the board ship, with their licences. Needs npm.
# To move to another release, change its version and checksum here and run this again.
set -euo pipefail
cd "$(dirname "$0")/../services/drumline"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

fetch() { # name, version, SHA-256 of the package
  (cd "$scratch" && npm pack --silent "$1@$2" >/dev/null && echo "$3  $1-$2.tgz" | sha256sum --check)
  mkdir "$scratch/$1"
  tar -xzf "$scratch/$1-$2.tgz" -C "$scratch/$1" --strip-components 1
}

notices() { # files of the packages, each under its name and version
  for file in "$@"; do
    printf '==== %s: %s\n\n' "$(basename "$scratch/${file%%/*}"-*.tgz .tgz)" "${file#*/}"
    cat "$scratch/$file"
    echo
  done
}

fetch echarts 6.1.0 681aff88cc1038c3fa941a3a53d1b177a52250b05335efc607d6105ae13be481
# Only for its licence: ECharts' bundle contains it.
fetch zrender 6.1.0 38f2fb722a638be016ca0175b139c40c886ef47fc2afdb741b2e7e7ae9683f9c
fetch preact 11.3.0 71d9220b2cab59f8c3a67dda7eca0329206a16b417cd50a1a06974a32bd09a71
fetch htm 3.1.1 2425b9bee11409177bcabc7f32e319926fc6690c1701c0b257c88bdff2d5ba90

chart=files/gantt/static/vendor
mkdir -p $chart
cp "$scratch/echarts/dist/echarts.min.js" $chart/
notices echarts/NOTICE echarts/LICENSE echarts/licenses/LICENSE-d3 zrender/LICENSE >$chart/LICENSES.txt

page=gateway/board/static/vendor
mkdir -p $page
# A browser finds modules by their path, and the source maps are not shipped.
as_module() { sed -e 's|from"preact"|from"./preact.js"|' -e '/^\/\/# sourceMappingURL/d' "$scratch/$1"; }
as_module preact/dist/preact.mjs >$page/preact.js
as_module preact/hooks/dist/hooks.mjs >$page/hooks.js
as_module htm/dist/htm.mjs >$page/htm.js
notices preact/LICENSE htm/LICENSE >$page/LICENSES.txt
