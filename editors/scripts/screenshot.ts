// `npm run screenshot [-- THEME FILE]` makes docs/screenshot.png from the real editor.

import fs from "node:fs";
import path from "node:path";
import { Code, eventually, placeOf } from "./code.ts";
import { root } from "./paths.ts";
import { buildServer } from "./server.ts";
import { buildVsix } from "./vsix.ts";

const [theme = "Dark Modern", file = path.join(root, "docs/screenshot.png")] =
  process.argv.slice(2);
const example = fs.readFileSync(path.join(root, "examples/bank.ansa"), "utf8");
// Without its heading, and without the expectations that are there for the tests.
const source = example.replace(/^\/\/ .*\n+/, "").replace(/ *\/\/~.*/g, "");

const code = new Code();
try {
  await code.start({
    vsix: await buildVsix(buildServer(), code.home),
    files: { "bank.ansa": source },
    viewport: { width: 1000, height: 860 },
    settings: {
      "workbench.colorTheme": theme,
      "workbench.activityBar.location": "hidden",
      "breadcrumbs.enabled": false,
      "editor.lightbulb.enabled": "off",
      "editor.stickyScroll.enabled": false,
    },
  });
  await code.open("bank.ansa");
  await code.command("View: Toggle Primary Side Bar Visibility");
  await code.statusBar.getByText("1 reachable, 1 proved").click();
  await code.page.locator(".part.panel").getByText("any_int chooses").first().waitFor();
  await eventually(() => code.editor.locator(".codelens-decoration").first().waitFor());
  await code.hover(placeOf(source, "set (get ()"), "⇒");
  await code.page.screenshot({ path: file, animations: "disabled" });
} finally {
  await code.stop();
}
