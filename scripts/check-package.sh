#!/usr/bin/env bash
# Installs the packed tarball outside the checkout, and uses the command, the library and its types from there.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
project=$(mktemp -d)
trap 'rm -rf "$project"' EXIT
cd "$project"

expect() {
  local wanted=$1 found
  shift
  found=$("$@")
  [ "$found" = "$wanted" ] || { echo "$*: expected $wanted, found $found" >&2; exit 1; }
}

npm pack --silent --ignore-scripts "$checkout" >/dev/null
echo '{ "type": "module" }' >package.json
npm install --silent --no-audit --no-fund ./xsift-*.tgz @types/node@20
echo '<r><e id="a">1</e></r>' >in.xml
expect 1 npx xsift -t //e in.xml
expect 1 npx xsift -t --parser saxes --pointer a in.xml
expect 1 node -e "require('xsift').select('//e', '<e>1</e>').next().then(({ value }) => console.log(value.text))"

cat >use.ts <<'TS'
import { of } from 'rxjs';
import { compile, type Match } from 'xsift';
import { selectXml } from 'xsift/rxjs';

of('<e>1</e>').pipe(selectXml(compile('//e'))).subscribe((match: Match) => console.log(match.text));
TS
"$checkout/node_modules/.bin/tsc" --strict --module nodenext --types node use.ts
expect 1 node use.js
echo 'The package works where it is installed.'
