// Checks the plugin's LuaCATS types against those of the oldest Neovim that it supports.

import { spawnSync } from "node:child_process";
import path from "node:path";
import { installLuaChecker, installNeovim, NEOVIMS } from "./install.ts";
import { plugin } from "./paths.ts";

const VIMRUNTIME = path.resolve(installNeovim(NEOVIMS[0]), "../../share/nvim/runtime");
const { status } = spawnSync(installLuaChecker(), ["--warnings-as-errors", "."], {
  cwd: plugin,
  env: { ...process.env, VIMRUNTIME },
  stdio: "inherit",
});
process.exitCode = status ?? 1;
