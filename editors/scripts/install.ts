// Installs the real editors and the Lua checker into `.cache/`, once per version.

import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { root } from "./paths.ts";

const CODE_SERVER = "4.139.1";
/** code-server needs a newer Node than the project does, so it gets its own. */
const CODE_SERVER_NODE = "24.21.0";
const EMMYLUA = "0.25.1";

/** One release of each series that the plugin supports. */
export const NEOVIMS = ["0.11.7", "0.12.2"] as const;

/** Gives the path of `nvim`. */
export function installNeovim(version: (typeof NEOVIMS)[number]): string {
  const folder = once(`neovim-${version}`, (folder) => {
    const conda = ["micromamba", "mamba", "conda"].map(onPath).find(Boolean);
    if (!conda) {
      throw new Error("Neovim comes from conda-forge. Put micromamba, mamba or conda on PATH.");
    }
    const prefix = path.join(folder, "env");
    run(folder, conda, "create", "-y", "-p", prefix, "-c", "conda-forge", `nvim=${version}`);
  });
  return path.join(folder, "env/bin/nvim");
}

/** Gives the command that starts code-server. */
export function installCodeServer(): { node: string; script: string } {
  const nodePackage = `node-${process.platform}-${process.arch}`;
  const folder = once(`code-server-${CODE_SERVER}`, (folder) => {
    fs.writeFileSync(path.join(folder, "package.json"), '{ "private": true }\n');
    const packages = [`code-server@${CODE_SERVER}`, `${nodePackage}@${CODE_SERVER_NODE}`];
    run(folder, "npm", "install", "--ignore-scripts", "--no-audit", ...packages);

    // Its own install script downloads from outside the registry, so these steps stand in for it.
    const node = path.join(folder, "node_modules", nodePackage);
    const PATH = path.join(node, "bin") + path.delimiter + (process.env.PATH ?? "");
    const npm = (cwd: string, ...args: string[]) =>
      run(cwd, "env", `PATH=${PATH}`, `npm_config_nodedir=${node}`, "npm", ...args);
    const vscode = path.join(folder, "node_modules/code-server/lib/vscode");
    for (const part of [vscode, path.join(vscode, "extensions")]) {
      npm(part, "install", "--omit=dev", "--ignore-scripts", "--no-audit");
    }
    fs.symlinkSync("node_modules", path.join(vscode, "node_modules.asar"));
    npm(vscode, "rebuild", "@vscode/spdlog", "@vscode/native-watchdog");
  });
  return {
    node: path.join(folder, "node_modules", nodePackage, "bin/node"),
    script: path.join(folder, "node_modules/code-server/out/node/entry.js"),
  };
}

/** Gives the path of `emmylua_check`. */
export function installLuaChecker(): string {
  const folder = once(`emmylua-${EMMYLUA}`, (folder) => {
    run(folder, "cargo", "install", "--locked", "--debug", "--root=.", `emmylua_check@${EMMYLUA}`);
  });
  return path.join(folder, "bin", "emmylua_check");
}

export function findChromium(): string {
  const named = process.env.CHROMIUM;
  if (named && !fs.existsSync(named)) throw new Error(`CHROMIUM names no file: ${named}`);
  const found =
    named || ["chromium", "chromium-browser", "google-chrome"].map(onPath).find(Boolean);
  if (found) return found;
  throw new Error(
    "The VS Code tests need Chromium. Install it (on Debian: `apt-get install chromium`), " +
      "or set CHROMIUM to the path of its program.",
  );
}

function onPath(name: string): string | undefined {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  return folders.map((folder) => path.join(folder, name)).find((file) => fs.existsSync(file));
}

/** An install that was cut short has no marker, and starts again. */
function once(name: string, install: (folder: string) => void): string {
  const folder = path.join(root, ".cache", name);
  const marker = path.join(folder, ".installed");
  if (!fs.existsSync(marker)) {
    console.log(`Installing ${name} into .cache/`);
    fs.rmSync(folder, { recursive: true, force: true });
    fs.mkdirSync(folder, { recursive: true });
    install(folder);
    fs.writeFileSync(marker, "");
  }
  return folder;
}

/** Quiet on success. On failure the error holds the program's output. */
function run(cwd: string, program: string, ...args: string[]): void {
  // `npm run` exports settings that would point a nested npm back at this project.
  const inherited = /^npm_config_(local_prefix|workspaces?)$/;
  const env = Object.fromEntries(Object.entries(process.env).filter(([k]) => !inherited.test(k)));
  execFileSync(program, args, { cwd, env, encoding: "utf8", stdio: "pipe" });
}
