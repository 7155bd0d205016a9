// `npm run screenshot [-- THEME FILE]` makes docs/screenshot.png from the real editor.

import fs from "node:fs";
import path from "node:path";
import { Code, placeOf } from "./code.ts";
import { root } from "./paths.ts";
import { buildServer } from "./server.ts";
import { buildVsix } from "./vsix.ts";

const [theme = "Dark Modern", file = path.join(root, "docs/screenshot.png")] =
  process.argv.slice(2);
const example = fs.readFileSync(path.join(root, "examples/bank.ansa"), "utf8");
// Without its heading, and without the expectations that are there for the tests.
const source = example.replace(/^\/\/ .*\n+/, "").replace(/ *\/\/~.*/g, "");

const [WIDTH, HEIGHT, TITLE_BAR] = [1200, 690, 34];

const code = new Code();
try {
  await code.start({
    vsix: await buildVsix(buildServer(), code.home),
    files: { "bank.ansa": source },
    viewport: { width: WIDTH, height: HEIGHT },
    settings: {
      "workbench.colorTheme": theme,
      "workbench.activityBar.location": "hidden",
      "workbench.panel.defaultLocation": "right",
      "editor.minimap.enabled": false,
      "editor.hover.above": false,
      "editor.occurrencesHighlight": "off",
      "breadcrumbs.enabled": false,
      "editor.lightbulb.enabled": "off",
      "editor.stickyScroll.enabled": false,
    },
  });
  const { page } = code;
  const press = async (key: string, times = 1) => {
    for (let count = 0; count < times; count++) await page.keyboard.press(key);
  };
  await code.open("bank.ansa");
  await code.command("View: Toggle Primary Side Bar Visibility");
  await code.statusBar.getByText("1 reachable, 1 proved").click();
  await page.locator(".part.panel").getByText("any_int chooses").first().waitFor();
  // Widen the panel.
  const panel = await page.locator(".part.panel").boundingBox();
  await page.mouse.move((panel?.x ?? 0) - 1, HEIGHT / 2);
  await page.mouse.down();
  await page.mouse.move(WIDTH - 380, HEIGHT / 2);
  await page.mouse.up();
  await page.mouse.move(0, 0);
  await code.editor.locator(".codelens-decoration").first().waitFor();
  await code.goTo(placeOf(source, "get () <= balance"));
  // Scroll so that the file starts at `withdraw`.
  await press("Control+ArrowUp", source.split("\n").length);
  await press("Control+ArrowDown", placeOf(source, "def withdraw").line - 2);
  await press("Control+k");
  await press("Control+i");
  await code.editor.locator(".monaco-hover:visible", { hasText: "⇒" }).waitFor();
  const clip = { x: 0, y: TITLE_BAR, width: WIDTH, height: HEIGHT - TITLE_BAR };
  await page.screenshot({ path: file, animations: "disabled", clip });
} finally {
  await code.stop();
}
