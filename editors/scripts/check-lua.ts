// Checks the plugin's LuaCATS types against Neovim's own.

import { spawnSync } from "node:child_process";
import path from "node:path";
import { installLuaChecker, installNeovim } from "./install.ts";
import { plugin } from "./paths.ts";

const VIMRUNTIME = path.resolve(installNeovim(), "../../share/nvim/runtime");
const { status } = spawnSync(installLuaChecker(), ["--warnings-as-errors", "."], {
  cwd: plugin,
  env: { ...process.env, VIMRUNTIME },
  stdio: "inherit",
});
process.exitCode = status ?? 1;
