import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { after, afterEach, before, suite, test } from "node:test";
import { Code, eventually, placeOf, type Setup } from "../../editors/scripts/code.ts";
import { root } from "../../editors/scripts/paths.ts";
import { buildServer } from "../../editors/scripts/server.ts";
import { buildVsix } from "../../editors/scripts/vsix.ts";

const read = (file: string) => fs.readFileSync(path.join(root, file), "utf8");
const bank = read("examples/bank.ansa");
const answerType = read("examples/paper/3_answer_type.ansa");
const ANSWER_TYPE = "unit/(unit/∅ ⇒ bool/∅)";
const results = path.join(root, ".cache/test-results");
fs.mkdirSync(results, { recursive: true });
const server = buildServer();
const vsix = await buildVsix(server, results);

/** One editor for all tests of a suite. Each test leaves a screenshot in .cache/test-results. */
function startCode(setup: Omit<Setup, "vsix">): Code {
  const code = new Code();
  before(() => code.start({ vsix, ...setup }));
  afterEach(async ({ name }) => {
    await code.page.screenshot({ path: path.join(results, `${name.replace(/\W+/g, "-")}.png`) });
  });
  after(() => code.stop());
  return code;
}

function becomes<T>(actual: () => T | Promise<T>, expected: T): Promise<void> {
  return eventually(async () => assert.deepEqual(await actual(), expected));
}

suite("VS Code", () => {
  const MARKUP = "<b>bold</b> [link](command:ansa.showLog) ![image](x.png) $(bug)";
  const ODD_FILE = "<i>$(bug)[a](b).ansa";
  const code = startCode({
    files: {
      "answer_type.ansa": answerType,
      "bank.ansa": bank,
      [ODD_FILE]: "def pick _ = any bool\n",
      "markup.ansa": [
        `import "${ODD_FILE}"`,
        `/// ${MARKUP}`,
        "effect __op__",
        "check __entry__ = with { __op__ x k = k x } handle assert __op__ (pick ())",
      ].join("\n"),
      "mixed.ansa": "check fine = assert true check broken = 1 + true\ncheck good = assert true\n",
      "slow.ansa": "def up n = assert n != -1; up (n + 2)\ncheck evens = up 0\n",
      "library.ansa": 'import "std/state"\ncheck zero = assert with_state 0 get == 0\n',
      "vacuous.ansa": [
        "check stopped =",
        "  assume false;",
        "  assert 1 > 2",
        "check holds = assert 2 > 1",
      ].join("\n"),
      "cut_short.ansa": "check fails =\n  assert 1 > 2;\n  assert 2 > 1\n",
      "forgotten.ansa": "def rule n = assert n > 0\ncheck holds = assert 2 > 1\n",
      "notes.md": "def plain\n\n```ansa\ndef fenced = 1\n```\n",
    },
    settings: { "ansa.verification.timeout": 4 },
  });
  const failing = placeOf(bank, "assert get () >= 0").line;
  const holding = placeOf(bank, "assert get () <= balance").line;
  const [badEntry, goodEntry] = ["check never_overdrawn", "check never_grows"].map(
    (entry) => placeOf(bank, entry).line,
  );
  const rows = () => code.page.locator(".part.panel .monaco-list-row");
  const cps = () => code.page.locator('.monaco-editor[data-uri^="ansa-cps:"] .view-lines');

  test("hover shows the answer type, highlighted", async () => {
    await code.open("answer_type.ansa");
    const hover = await code.hover(placeOf(answerType, "op ()"), ANSWER_TYPE);
    await hover
      .locator(".monaco-tokenized-source span:not(.mtk1)", { hasText: "unit" })
      .first()
      .waitFor();
  });

  test("the warning appears on the right line", async () => {
    await code.open("bank.ansa");
    await becomes(() => code.linesOf(".squiggly-warning"), [failing]);
    await code.hover(placeOf(bank, "assert get () >= 0"), "reachable");
    await code.page.keyboard.press("Escape");
  });

  test("the gutter, the status bar, lenses and hints give the verdicts", async () => {
    await becomes(() => code.gutterLines("reachable"), [badEntry, failing]);
    await becomes(() => code.gutterLines("proved"), [goodEntry, holding]);
    await code.statusBar.getByText("1 reachable, 1 proved").waitFor();
    await code.editor.locator(".codelens-decoration", { hasText: "1 reachable" }).waitFor();
    await code.editor.locator(".view-line", { hasText: /balance.*proved/ }).waitFor();
  });

  test("the lens opens the failing run, and a step reveals its source", async () => {
    await code.editor
      .locator(".codelens-decoration a", { hasText: /trace|run/i })
      .first()
      .click();
    await rows().filter({ hasText: "any_int chooses" }).first().waitFor();
    await rows()
      .filter({ hasText: /set \(-\d\).*under state/ })
      .first()
      .click();
    const { line, column } = placeOf(bank, "set (get () - amount)");
    await code.page.getByText(new RegExp(`Ln ${line}, Col ${column + 21} `)).waitFor();
  });

  test("the CPS program opens beside the source, read-only", async () => {
    await code.goTo({ line: 1, column: 1 });
    await code.command("Ansa: Show CPS Program");
    await cps().getByText("withdraw").first().click();
    await code.page.keyboard.type("x");
    await code.page.getByText("Cannot edit in read-only editor").first().waitFor();
    assert.doesNotMatch(await cps().innerText(), />=\samount/);
  });

  test("typing the fix clears the warning, and both views follow", async () => {
    await code.goTo(placeOf(bank, "> 0 then"));
    for (let count = 0; count < "> 0".length; count++) await code.page.keyboard.press("Delete");
    await code.page.keyboard.type(">= amount");
    await code.statusBar.getByText("Ansa: 2 proved").waitFor();
    await becomes(() => code.linesOf(".squiggly-warning"), []);
    await becomes(() => code.gutterLines("proved"), [badEntry, failing, goodEntry, holding]);
    await becomes(() => rows().count(), 0);
    await eventually(async () => assert.match(await cps().innerText(), />=\samount/));
  });

  test("a proved mark never hides an error on its line", async () => {
    await code.command("View: Close Editors in Other Groups");
    await code.open("mixed.ansa");
    await becomes(() => code.gutterLines("proved"), [2]);
    await becomes(() => code.gutterLines("error"), [1]);
    await code.statusBar.getByText("1 error").waitFor();
  });

  test("a vacuous assertion has a mark of its own, and is not counted as proved", async () => {
    await code.open("vacuous.ansa");
    await code.statusBar.getByText("Ansa: 1 vacuous, 1 proved").waitFor();
    await becomes(() => code.gutterLines("vacuous"), [1, 3]);
    await becomes(() => code.linesOf(".squiggly-warning"), [3]);
    assert.deepEqual(await code.gutterLines("proved"), [4]);
    assert.equal(await code.statusBar.locator(".codicon-circle-slash").count(), 1);
    await code.editor.locator(".codelens-decoration", { hasText: "1 vacuous" }).waitFor();
  });

  test("a vacuous assertion is counted even if its entry point fails", async () => {
    await code.open("cut_short.ansa");
    await code.statusBar.getByText("Ansa: 1 reachable, 1 vacuous assertion").waitFor();
    await becomes(() => code.gutterLines("vacuous"), [3]);
  });

  test("the status bar has no tick while an assertion is unchecked", async () => {
    await code.open("forgotten.ansa");
    await code.statusBar.getByText("Ansa: 1 proved, 1 unchecked site").waitFor();
    assert.equal(await code.statusBar.locator(".codicon-circle-large-outline").count(), 1);
  });

  test("a check that runs out of budget is marked as checking, and then as unknown", async () => {
    // The mark does not stay, so look for it from the start.
    await Promise.all([
      becomes(() => code.gutterLines("checking"), [1, 2]),
      code.open("slow.ansa"),
    ]);
    await becomes(() => code.gutterLines("unknown"), [1, 2]);
    await Promise.all([
      code.statusBar.getByText("1 checking").waitFor(),
      code.command("Ansa: Check Again with a Larger Budget"),
    ]);
    await code.command("View: Close Editor");
  });

  test("source text in a hover and in a failing run stays text", async () => {
    await code.open("markup.ansa");
    const hover = await code.hover({ line: 3, column: 9 }, MARKUP);
    assert.equal(await hover.locator(".hover-contents").locator("b, a, img, .codicon").count(), 0);
    await code.statusBar.getByText("1 reachable").click();
    await rows().filter({ hasText: "__entry__" }).first().waitFor();
    await rows().filter({ hasText: "__op__ false" }).first().waitFor();
    await rows()
      .filter({ hasText: `${ODD_FILE}:1` })
      .waitFor();
  });

  test("go to definition leads into the bundled library", async () => {
    await code.open("library.ansa");
    await code.statusBar.getByText("1 proved").waitFor();
    await code.goTo({ line: 2, column: 23 });
    await code.command("Go to Definition");
    await code.editor.locator(".view-line", { hasText: /def\swith_state/ }).waitFor();
  });

  test("a Markdown fence is highlighted", async () => {
    await code.open("notes.md");
    await code.editor
      .locator(".view-line span span:not(.mtk1)")
      .getByText("fenced", { exact: true })
      .waitFor();
  });

  test("the server restarts, and its log says so", async () => {
    await code.open("library.ansa");
    await code.command("Ansa: Restart Server");
    await code.command("Ansa: Show Server Log");
    const starts = code.page.locator(".part.panel .view-line", {
      hasText: /Starting.*server.ansa/,
    });
    await becomes(() => starts.count(), 2);
    await code.open("library.ansa");
    await code.statusBar.getByText("1 proved").waitFor();
  });
});

suite("VS Code, editing", () => {
  // Each keyword starts a name here, or a snippet, or a word that only a comment has.
  const HEAD = [
    "// inner thence elsewise handlebar",
    "def index = 1 def theno = 2 def elsewhere = 3 def handled = 4",
    "effect ask handler one = { ask _ k = k 1 }",
    "",
  ].join("\n");
  const code = startCode({
    files: {
      "typing.ansa": HEAD,
      "main.ansa": 'import "size.ansa"\ncheck small = assert size < 5\n',
      "size.ansa": "def size = 3\n",
    },
  });
  const suggestions = () => code.editor.locator(".suggest-widget.visible .monaco-list-row");
  const onDisk = (name: string) => fs.readFileSync(path.join(code.workspace, name), "utf8");

  /** Types `start` on a new last line, and waits for the list of suggestions. */
  async function begin(start: string): Promise<void> {
    await code.page.keyboard.press("Escape");
    await code.page.keyboard.press("Control+End");
    await code.page.keyboard.press("Enter");
    await code.page.keyboard.press("Shift+Home");
    await code.page.keyboard.type(start, { delay: 20 });
    await suggestions().first().waitFor();
  }

  async function savedEndsWith(pattern: RegExp): Promise<void> {
    await code.page.keyboard.press("Control+s");
    await eventually(() => assert.match(onDisk("typing.ansa"), pattern));
  }

  for (const start of ["let x = 1 in", "if true then", "if true then 1 else", "with one handle"]) {
    const keyword = start.split(" ").at(-1) ?? "";
    test(`Enter after ${keyword} starts a new line and inserts nothing`, async () => {
      await code.open("typing.ansa");
      // At once, while the old list still shows, and when the editor has had time to make a new one.
      for (const pause of [0, 1000]) {
        const line = `def ${keyword}_${pause} = ${start}`;
        await begin(line.slice(0, -1));
        await code.page.keyboard.type(line.slice(-1));
        await code.page.waitForTimeout(pause);
        await code.page.keyboard.press("Enter");
        await code.page.keyboard.type("0");
        await savedEndsWith(new RegExp(`\\n${line}\\n *0$`));
      }
    });
  }

  test("Tab takes a suggestion", async () => {
    await begin("def taken = elsewh");
    await suggestions().first().getByText("elsewhere").waitFor();
    await code.page.keyboard.press("Tab");
    await savedEndsWith(/\ndef taken = elsewhere$/);
  });

  test("moving a file updates its imports", async () => {
    await code.open("main.ansa");
    await code.statusBar.getByText("1 proved").waitFor();
    await code.page.locator(".explorer-item").getByText("size.ansa", { exact: true }).click();
    await code.page.keyboard.press("F2");
    await code.page.locator(".explorer-viewlet input").fill("parts/limit.ansa");
    await code.page.keyboard.press("Enter");
    await code.page.getByRole("dialog").getByRole("button", { name: "OK" }).click();
    await code.page.locator(".explorer-item").getByText("limit.ansa", { exact: true }).waitFor();
    await code.statusBar.getByText("no entry point").waitFor();
    await code.open("main.ansa");
    await code.editor.locator(".view-line", { hasText: '"parts/limit.ansa"' }).waitFor();
    await code.statusBar.getByText("1 proved").waitFor();
  });
});

suite("VS Code, finding the server", () => {
  const code = startCode({
    restricted: true,
    files: { "answer_type.ansa": answerType },
    // Even the user's own setting must not run a program of an untrusted workspace.
    settings: { "ansa.server.path": "./users-choice" },
  });
  const inWorkspace = (name: string) => path.join(code.workspace, name);
  const setPath = (value: string) => {
    fs.mkdirSync(inWorkspace(".vscode"), { recursive: true });
    fs.writeFileSync(
      inWorkspace(".vscode/settings.json"),
      JSON.stringify({ "ansa.server.path": value }),
    );
  };
  /** Makes a program that notes that it ran, and then is the server. */
  const wrap = (file: string) =>
    fs.writeFileSync(file, `#!/bin/sh\ntouch "$0.ran"\nexec '${server}' "$@"\n`, { mode: 0o755 });
  const ran = (file: string) => fs.existsSync(`${file}.ran`);
  const bundled = () => {
    const installed = fs.readdirSync(code.extensions).find((name) => name.startsWith("ansa."));
    return path.join(code.extensions, installed ?? "", "server/ansa");
  };
  const replaceBundled = (text: string, mode: number) => {
    fs.rmSync(bundled());
    fs.writeFileSync(bundled(), text, { mode });
  };
  const serves = () => code.hover(placeOf(answerType, "op ()"), ANSWER_TYPE);
  const messages = () => code.page.locator(".notifications-toasts .notification-list-item-message");

  test("an untrusted workspace gets the bundled server, whatever it sets", async () => {
    wrap(inWorkspace("users-choice"));
    wrap(inWorkspace("workspaces-choice"));
    setPath(inWorkspace("workspaces-choice"));
    await code.page.reload();
    await code.open("answer_type.ansa");
    await serves();
    assert(!ran(inWorkspace("workspaces-choice")));
    assert(!ran(inWorkspace("users-choice")));
  });

  test("once the workspace is trusted, its setting names the server", async () => {
    await code.command("Workspaces: Manage Workspace Trust");
    await code.page
      .locator(".workspace-trust-editor")
      .getByRole("button", { name: /^Trust/ })
      .first()
      .click();
    await becomes(() => ran(inWorkspace("workspaces-choice")), true);
    await code.page.locator(".monaco-modal-editor-block .codicon-close").first().click();
    await serves();
  });

  test("a setting that names no program is reported, not passed over", async () => {
    setPath("./misspelt");
    await messages().getByText('not found at "./misspelt"').waitFor();
    await code.statusBar.getByText("no server").waitFor();
    await code.command("Notifications: Clear All Notifications");
  });

  test("a setting that names another program gets one message", async () => {
    setPath("/usr/bin/true");
    await messages().getByText("does not run as the Ansa server").waitFor();
    assert.equal(await messages().count(), 1);
    await code.command("Notifications: Clear All Notifications");
  });

  test("a bundled server that does not run is reported with its own error", async () => {
    replaceBundled(`#!/bin/sh\necho "version GLIBC_9.9 not found" >&2\nexit 127\n`, 0o755);
    setPath("");
    await messages()
      .getByText(/exit status 127: version GLIBC_9.9 not found.*no `ansa` on PATH/)
      .waitFor();
    assert.equal(await messages().count(), 1);
    await code.statusBar.getByText("no server").waitFor();
  });

  for (const [fault, text, mode, reason] of [
    ["crashes", "#!/bin/sh\nkill -ILL $$\n", 0o755, "killed by SIGILL"],
    ["has no loader", "#!/no/such/loader\n", 0o755, "loader or interpreter is missing"],
    ["may not be run", "#!/bin/sh\n", 0o644, "permission denied"],
  ] as const) {
    test(`if the bundled server ${fault}, that is said and the one on PATH serves`, async () => {
      const onPath = path.join(code.bin, "ansa");
      replaceBundled(text, mode);
      wrap(onPath);
      await code.command("Notifications: Clear All Notifications");
      await code.command("Ansa: Restart Server");
      await messages().getByText(`${reason}). Using "${onPath}"`).waitFor();
      await serves();
      assert(ran(onPath));
      for (const file of [onPath, `${onPath}.ran`]) fs.rmSync(file);
    });
  }

  test("with no server at all, one message says how to get it", async () => {
    fs.rmSync(bundled());
    await code.command("Notifications: Clear All Notifications");
    await code.command("Ansa: Restart Server");
    await messages()
      .getByText(/was not found\. .*cargo install/)
      .waitFor();
    assert.equal(await messages().count(), 1);
  });

  test("a server on PATH is found", async () => {
    wrap(path.join(code.bin, "ansa"));
    await code.statusBar.getByText("no server").click();
    await serves();
    assert(ran(path.join(code.bin, "ansa")));
  });
});
