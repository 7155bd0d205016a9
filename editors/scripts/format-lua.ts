// Formats the Lua files, or with `--check` lists those that are not formatted.
// StyLua's npm package is a library with no command line.

import fs from "node:fs";
import path from "node:path";
import { Config, formatCode, IndentType, OutputVerification } from "@johnnymorganz/stylua";
import { plugin, root } from "./paths.ts";

for (const folder of [plugin, path.join(root, "tests/editors")]) {
  const names = fs.readdirSync(folder, { recursive: true, encoding: "utf8" });
  for (const name of names.filter((name) => name.endsWith(".lua"))) {
    const file = path.join(folder, name);
    const text = fs.readFileSync(file, "utf8");
    const style = Config.new();
    style.column_width = 100;
    style.indent_type = IndentType.Spaces;
    style.indent_width = 2;
    const formatted = formatCode(text, style, undefined, OutputVerification.Full);
    if (formatted === text) continue;
    if (process.argv.includes("--check")) {
      console.error(`${path.relative(root, file)} is not formatted: run \`npm run format\``);
      process.exitCode = 1;
    } else {
      fs.writeFileSync(file, formatted);
    }
  }
}
