#!/usr/bin/env bash
# Installs Ansa in both documented ways, removes the sources, and has each binary check a file that
# imports the bundled library and serve a real editor. Run `npm ci` first.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# A repository of the working tree, so that changes not yet committed are tested too.
git init --quiet "$work/source"
GIT_DIR="$work/source/.git" GIT_WORK_TREE="$root" git -C "$root" add --all
git -C "$work/source" -c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false \
  commit --quiet --message "Test the install"
git -C "$work/source" reset --quiet --hard

export CARGO_TARGET_DIR="$work/target"
(cd "$work/source" && cargo install --quiet --locked --root "$work/path" --path server)
(cd "$work" && cargo install --quiet --locked --root "$work/git" --git "file://$work/source")
rm -rf "$work/source" "$work/target"

cat >"$work/counter.ansa" <<'ANSA'
import "std/state"
check holds = assert final_state 1 (fun _ -> modify (fun n -> n + 1)) == 2
check fails = assert final_state 1 (fun _ -> set (any_int 1 2)) == 1
ANSA

for way in path git; do
  echo "Installed by --$way:"
  status=0
  (cd "$work" && "$way/bin/ansa" check --json counter.ansa) >"$work/report.json" || status=$?
  verdicts=$(node -p 'require(process.argv[1]).files[0].sites.map((site) => site.verdict).join()' \
    "$work/report.json")
  if [[ "$status $verdicts" != "1 unreachable,reachable" ]]; then
    echo "ansa check gave status $status and the verdicts '$verdicts'" >&2
    exit 1
  fi
  (cd "$root" && ANSA_SERVER="$work/$way/bin/ansa" \
    node --import tsx --test --test-reporter=spec tests/editors/nvim.test.ts)
done
