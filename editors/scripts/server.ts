import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { root } from "./paths.ts";

/** The path of the `ansa` binary: the one that ANSA_SERVER names, or else a release build. */
export function buildServer(): string {
  const ready = process.env.ANSA_SERVER;
  if (ready) {
    if (!fs.existsSync(ready)) throw new Error(`ANSA_SERVER names no file: ${ready}`);
    return path.resolve(ready);
  }
  const args = ["build", "--release", "--locked", "--message-format=json-render-diagnostics"];
  const messages = execFileSync("cargo", args, {
    cwd: root,
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
    maxBuffer: Infinity,
  });
  for (const line of messages.trim().split("\n")) {
    const message = JSON.parse(line) as { target?: { name: string }; executable?: string | null };
    if (message.target?.name === "ansa" && message.executable) return message.executable;
  }
  throw new Error("cargo built no binary named `ansa`");
}
