// Runs each script in nvim/cases in a new headless Neovim of each version.
// An error in the script fails its test.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { suite, test } from "node:test";
import { installNeovim, NEOVIMS } from "../../editors/scripts/install.ts";
import { plugin, root } from "../../editors/scripts/paths.ts";
import { buildServer } from "../../editors/scripts/server.ts";

const server = buildServer();
const folder = path.join(import.meta.dirname, "nvim");

for (const version of NEOVIMS) {
  const nvim = installNeovim(version);
  suite(`Neovim ${version}`, () => addCases(nvim));
}

function addCases(nvim: string): void {
  for (const script of fs.readdirSync(path.join(folder, "cases"))) {
    test(path.basename(script, ".lua").replaceAll("_", " "), (context) => {
      const home = fs.mkdtempSync(path.join(os.tmpdir(), "ansa-nvim-"));
      context.after(() => fs.rmSync(home, { recursive: true, force: true, maxRetries: 5 }));
      for (const sources of ["examples", "std"]) {
        fs.cpSync(path.join(root, sources), path.join(home, sources), { recursive: true });
      }
      fs.mkdirSync(path.join(home, "bin"));
      fs.symlinkSync(server, path.join(home, "bin/ansa"));
      const load = "lua vim.opt.runtimepath:prepend(vim.env.PLUGIN)";
      const args = [
        "--clean",
        "--headless",
        "--cmd",
        load,
        "-l",
        path.join(folder, "run.lua"),
        path.join(folder, "cases", script),
      ];
      const run = spawnSync(nvim, args, {
        cwd: home,
        env: {
          HOME: home,
          PATH: path.join(home, "bin"),
          PLUGIN: plugin,
          LUA_PATH: `${folder}/?.lua`,
        },
        encoding: "utf8",
        timeout: 180_000,
      });
      assert.equal(run.signal ?? run.status, 0, run.stderr);
      // An error in a callback is only printed.
      assert.doesNotMatch(run.stderr, /stack traceback|E\d+:|deprecated|\[LSP\]/);
    });
  }
}
