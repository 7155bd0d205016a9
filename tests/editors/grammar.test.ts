import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import path from "node:path";
import { test } from "node:test";
import { extension } from "../../editors/scripts/paths.ts";

test("the TextMate grammar gives the scopes that grammar.txt states", () => {
  const config = path.join(extension, "package.json");
  const cases = path.join(import.meta.dirname, "grammar.txt");
  const run = spawnSync("npx", ["--no", "--", "vscode-tmgrammar-test", "--config", config, cases], {
    encoding: "utf8",
  });
  assert.equal(run.status, 0, run.stdout + run.stderr);
});
