// Runs the packaged extension in code-server, and drives that in Chromium.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import readline from "node:readline";
import { type Browser, chromium, type Locator, type Page } from "playwright-core";
import { findChromium, installCodeServer } from "./install.ts";

/** Generous, since it bounds only how long a failing test waits. */
const PATIENCE_MS = 60_000;

/** What is not the default: nothing here changes how editing works. */
const QUIET_SETTINGS = {
  "chat.disableAIFeatures": true,
  "extensions.autoCheckUpdates": false,
  // The default of desktop VS Code, though not of code-server.
  "files.autoSave": "off",
  "security.workspace.trust.startupPrompt": "never",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "workbench.startupEditor": "none",
};

export interface Setup {
  vsix: string;
  /** The workspace, as texts by relative path. */
  files: Record<string, string>;
  settings?: Record<string, unknown>;
  /** Whether the workspace starts untrusted. */
  restricted?: boolean;
  viewport?: { width: number; height: number };
}

export class Code {
  readonly home = fs.mkdtempSync(path.join(os.tmpdir(), "ansa-code-"));
  readonly workspace = path.join(this.home, "project");
  /** An empty folder at the front of the editor's PATH. */
  readonly bin = path.join(this.home, "bin");
  readonly extensions = path.join(this.home, "extensions");
  page!: Page;
  private process: ChildProcess | undefined;
  private browser: Browser | undefined;

  async start(setup: Setup): Promise<void> {
    const executablePath = findChromium();
    const origin = await this.serve(setup);
    this.browser = await chromium.launch({
      executablePath,
      args: ["background-networking", "component-update", "sync", "quic"].map(
        (feature) => `--disable-${feature}`,
      ),
    });
    this.page = await this.browser.newPage({
      viewport: setup.viewport ?? { width: 1400, height: 1200 },
    });
    this.page.setDefaultTimeout(PATIENCE_MS);
    await this.page.route(
      (url) => url.origin !== origin,
      (route) => route.abort(),
    );
    await this.page.goto(`${origin}/?folder=${encodeURIComponent(this.workspace)}`);
    await this.page.locator(".explorer-item").first().waitFor();
  }

  async stop(): Promise<void> {
    await this.browser?.close();
    if (this.process?.pid && this.process.exitCode === null) {
      // Its whole process group, because its children can outlive it.
      process.kill(-this.process.pid, "SIGKILL");
      await once(this.process, "exit");
    }
    fs.rmSync(this.home, { recursive: true, force: true, maxRetries: 5 });
  }

  /** The first group's editor. */
  get editor(): Locator {
    return this.page.locator(".editor-group-container").first().locator(".monaco-editor").first();
  }

  get statusBar(): Locator {
    return this.page.locator('[id="ansa.ansa.status"]');
  }

  async open(name: string): Promise<void> {
    await this.page.locator(".explorer-item").getByText(name, { exact: true }).dblclick();
    await this.page
      .locator(`.monaco-editor.focused[data-uri$="${name}"] .view-line`)
      .first()
      .waitFor();
  }

  async command(title: string): Promise<void> {
    // The palette lists only what is enabled when it opens.
    await eventually(async () => {
      await this.page.keyboard.press("Escape");
      await this.page.keyboard.press("F1");
      await this.page.locator(".quick-input-box input").fill(`>${title}`);
      const rows = this.page.locator(".quick-input-list .label-name");
      await rows
        .filter({ hasText: new RegExp(`^${title}$`) })
        .first()
        .click({ timeout: 5000 });
    });
  }

  /** Lines and columns count from 1. */
  async goTo({ line, column }: Place): Promise<void> {
    await this.page.keyboard.press("Control+1");
    await this.page.keyboard.press("Control+g");
    await this.page.locator(".quick-input-box input").fill(`:${line}:${column}`);
    await this.page.locator(".quick-input-list").getByText(`line ${line}`).waitFor();
    await this.page.keyboard.press("Enter");
    await this.page.locator('[id="status.editor.selection"]').getByText(`Ln ${line},`).waitFor();
  }

  /** Opens the hover at a place, and waits until it holds `text`. */
  async hover(place: Place, text: string): Promise<Locator> {
    const hover = this.editor.locator(".monaco-hover:visible", { hasText: text });
    await eventually(async () => {
      await this.page.keyboard.press("Escape");
      await this.goTo(place);
      await this.page.keyboard.press("Control+k");
      await this.page.keyboard.press("Control+i");
      await hover.waitFor({ timeout: 5000 });
    });
    return hover;
  }

  /** The numbers of the lines on which the editor draws something that `selector` matches. */
  async linesOf(selector: string, image = ""): Promise<number[]> {
    const lines = await this.editor.evaluate(
      (editor, { selector, image }) =>
        [...editor.querySelectorAll(selector)]
          .filter((element) => getComputedStyle(element).backgroundImage.includes(image))
          .map((element) => {
            const { top, height } = element.getBoundingClientRect();
            const number = [...editor.querySelectorAll(".line-numbers")].find((number) => {
              const box = number.getBoundingClientRect();
              return box.top <= top + height / 2 && top + height / 2 < box.bottom;
            });
            return Number(number?.textContent);
          }),
      { selector, image },
    );
    return [...new Set(lines)].sort((a, b) => a - b);
  }

  gutterLines(mark: string): Promise<number[]> {
    return this.linesOf(".glyph-margin-widgets > div", `${mark}.svg`);
  }

  /** Gives the server's address. */
  private async serve({ vsix, files, settings, restricted }: Setup): Promise<string> {
    const data = path.join(this.home, "data");
    write(
      path.join(data, "User/settings.json"),
      JSON.stringify({ ...QUIET_SETTINGS, ...settings }),
    );
    for (const [name, text] of Object.entries(files)) write(path.join(this.workspace, name), text);
    fs.mkdirSync(this.bin);

    const { node, script } = installCodeServer();
    const base = [script, "--user-data-dir", data, "--extensions-dir", this.extensions];
    // A bare environment, so that an `ansa` which the developer has installed is not found.
    const env = {
      HOME: this.home,
      PATH: `${this.bin}:/usr/bin:/bin`,
      EXTENSIONS_GALLERY: "{}",
      VSCODE_CLI: "1",
    };
    execFileSync(node, [...base, "--install-extension", vsix], { env, stdio: "pipe" });
    const off = ["telemetry", "update-check", "proxy", ...(restricted ? [] : ["workspace-trust"])];
    const flags = ["--bind-addr=127.0.0.1:0", "--auth=none", ...off.map((f) => `--disable-${f}`)];
    const child = spawn(node, [...base, ...flags], {
      env,
      detached: true,
      stdio: ["ignore", "pipe", "ignore"],
    });
    this.process = child;
    let log = "";
    return new Promise((resolve, reject) => {
      child.on("exit", () => reject(new Error(`code-server ended before it served:\n${log}`)));
      readline.createInterface(child.stdout).on("line", (line) => {
        log += `${line}\n`;
        const origin = /HTTP server listening on (http:\/\/[\d.:]+)/.exec(line)?.[1];
        if (origin) resolve(origin);
      });
    });
  }
}

export interface Place {
  line: number;
  column: number;
}

/** Where `needle` first stands in `text`, comment lines aside. */
export function placeOf(text: string, needle: string): Place {
  for (const [index, line] of text.split("\n").entries()) {
    const column = line.startsWith("//") ? 0 : line.indexOf(needle) + 1;
    if (column > 0) return { line: index + 1, column };
  }
  throw new Error(`The text has no "${needle}"`);
}

/** Repeats `attempt` until it does not throw. */
export async function eventually(attempt: () => unknown): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      await attempt();
      return;
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
  }
}

function write(file: string, text: string): void {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
}
