import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { createVSIX } from "@vscode/vsce";
import { build } from "esbuild";
import { extension, root } from "./paths.ts";

const ASSETS = [
  "package.json",
  "README.md",
  "language-configuration.json",
  "snippets.json",
  "syntaxes",
  "media",
];

/** Packages the extension for this platform, with `server` inside, and gives the file's path. */
export async function buildVsix(server: string, folder: string): Promise<string> {
  const target = `${process.platform}-${process.arch}`;
  const packagePath = path.join(folder, `ansa-${target}.vsix`);
  const stage = fs.mkdtempSync(path.join(os.tmpdir(), "ansa-vsix-"));
  try {
    for (const asset of ASSETS) {
      fs.cpSync(path.join(extension, asset), path.join(stage, asset), { recursive: true });
    }
    fs.cpSync(path.join(root, "LICENSE"), path.join(stage, "LICENSE.txt"));
    const program = process.platform === "win32" ? "ansa.exe" : "ansa";
    fs.cpSync(server, path.join(stage, "server", program), { dereference: true });
    // The stage holds only what ships, but vsce warns if it finds no list of exclusions.
    fs.writeFileSync(path.join(stage, ".vscodeignore"), ".vscodeignore\n");
    await build({
      entryPoints: [path.join(extension, "src/extension.ts")],
      outfile: path.join(stage, "extension.js"),
      bundle: true,
      external: ["vscode"],
      platform: "node",
      target: "node20",
      minify: true,
    });
    await createVSIX({
      cwd: stage,
      packagePath,
      target,
      dependencies: false,
      allowMissingRepository: true,
    });
  } finally {
    fs.rmSync(stage, { recursive: true, force: true });
  }
  return packagePath;
}
