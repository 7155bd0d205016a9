import { execFile } from "node:child_process";
import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { promisify } from "node:util";
import * as vscode from "vscode";

const SUFFIX = process.platform === "win32" ? ".exe" : "";
const HOW_TO_GET =
  "Run `cargo install --locked --path server` in a checkout of Ansa, " +
  "or set `ansa.server.path` to the `ansa` program.";

/** Finds the server by the setting, then inside the extension, then on PATH. Throws if none. */
export function locateServer(extensionPath: string): string {
  const setting = settingInForce();
  if (setting) {
    // Falling back here would run a server that the user did not ask for.
    const found = candidates(setting).find(isProgram);
    if (found) return found;
    throw new Error(`The Ansa server was not found at "${setting}". ${HOW_TO_GET}`);
  }
  const bundled = path.join(extensionPath, "server", "ansa" + SUFFIX);
  const found = [bundled, ...candidates("ansa")].find(isProgram);
  if (found) return found;
  throw new Error(`The Ansa server was not found. ${HOW_TO_GET}`);
}

/** Throws unless the program is Ansa. The client would restart another one again and again. */
export async function versionOf(program: string): Promise<string> {
  const run = promisify(execFile)(program, ["--version"], { timeout: 30_000 });
  const { stdout } = await run.catch(() => ({ stdout: "" }));
  if (stdout.startsWith("ansa ")) return stdout.trim();
  throw new Error(`"${program}" does not run as the Ansa server. ${HOW_TO_GET}`);
}

/**
 * VS Code hides an untrusted workspace's value, since the manifest lists the setting as restricted.
 * The user's own value may still point into the workspace, by being relative.
 */
export function settingInForce(): string {
  const value = vscode.workspace.getConfiguration("ansa").get<unknown>("server.path");
  if (typeof value !== "string") return "";
  const setting = value.trim().replace(/^~(?=[\\/])/, () => os.homedir());
  const isRelative = !path.isAbsolute(setting) && !isBareName(setting);
  return isRelative && !vscode.workspace.isTrusted ? "" : setting;
}

function candidates(setting: string): string[] {
  const folders = isBareName(setting)
    ? (process.env.PATH ?? "").split(path.delimiter).filter((folder) => path.isAbsolute(folder))
    : [vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? os.homedir()];
  return folders.map((folder) => path.resolve(folder, setting)).flatMap((p) => [p, p + SUFFIX]);
}

function isBareName(setting: string): boolean {
  return path.basename(setting) === setting;
}

function isProgram(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}
