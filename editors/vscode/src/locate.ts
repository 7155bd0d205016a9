import { execFile, type ExecFileException } from "node:child_process";
import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { promisify } from "node:util";
import * as vscode from "vscode";
import { messageOf } from "./protocol";

const SUFFIX = process.platform === "win32" ? ".exe" : "";
const HOW_TO_GET =
  "Run `cargo install --locked --path server` in a checkout of Ansa, " +
  "or set `ansa.server.path` to the `ansa` program.";
const PATIENCE_MS = 30_000;
/** The most characters of a program's output that a message quotes. */
const QUOTED = 400;

export interface Located {
  command: string;
  version: string;
  /** Why this is not the bundled server, if there is one and it does not run. */
  warning?: string;
}

/** Finds the server by the setting, then inside the extension, then on PATH. Throws if none runs. */
export async function locateServer(extensionPath: string): Promise<Located> {
  const setting = settingInForce();
  if (setting) {
    // Falling back here would run a server that the user did not ask for.
    return await find(setting, `The Ansa server was not found at "${setting}".`);
  }
  const bundled = path.join(extensionPath, "server", "ansa" + SUFFIX);
  if (!fs.existsSync(bundled)) return await find("ansa", "The Ansa server was not found.");
  try {
    return { command: bundled, version: await versionOf(bundled) };
  } catch (error) {
    const failure = `The bundled Ansa server does not run (${messageOf(error)}).`;
    const found = await find("ansa", "There is no `ansa` on PATH.").catch((error: unknown) => {
      throw new Error(`${failure} ${messageOf(error)}`);
    });
    return { ...found, warning: `${failure} Using "${found.command}" instead.` };
  }
}

async function find(name: string, ifMissing: string): Promise<Located> {
  const command = candidates(name).find(isProgram);
  if (!command) throw new Error(`${ifMissing} ${HOW_TO_GET}`);
  const version = await versionOf(command).catch((error: unknown) => {
    const reason = messageOf(error);
    throw new Error(`"${command}" does not run as the Ansa server (${reason}). ${HOW_TO_GET}`);
  });
  return { command, version };
}

/** Throws the reason unless the program is Ansa. The client would restart another one again and again. */
async function versionOf(program: string): Promise<string> {
  let answer: string;
  try {
    const run = promisify(execFile)(program, ["--version"], { timeout: PATIENCE_MS });
    // A program that reads its input would wait for ever.
    run.child.stdin?.end();
    answer = (await run).stdout.trim();
  } catch (error) {
    throw new Error(reasonOf(error as ExecFileException), { cause: error });
  }
  if (answer.startsWith("ansa ")) return answer;
  throw new Error(`asked for its version, it said ${answer ? `"${quote(answer)}"` : "nothing"}`);
}

function reasonOf({ code, killed, signal, stderr, message }: ExecFileException): string {
  if (code === "EACCES") return "EACCES: permission denied";
  // The file is there, so what is missing is the loader that it names, as on Alpine or NixOS.
  if (code === "ENOENT") return "ENOENT: its loader or interpreter is missing";
  if (typeof code === "string") return message;
  if (killed) return `it did not answer in ${PATIENCE_MS / 1000} seconds`;
  const end = signal ? `killed by ${signal}` : `exit status ${code}`;
  return stderr?.trim() ? `${end}: ${quote(stderr)}` : end;
}

function quote(output: string): string {
  const line = output.trim().replace(/[\s\p{Cc}]+/gu, " ");
  return line.length > QUOTED ? `${line.slice(0, QUOTED)}…` : line;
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
