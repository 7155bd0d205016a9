import * as vscode from "vscode";
import { errorLines, isAnsa } from "./documents";
import { type Shown, shownAs, type Status } from "./protocol";
import type { Server } from "./server";

const PROBLEMS = "workbench.actions.view.problems";

interface Look {
  icon: string;
  text: string;
  command: string;
  background?: "error" | "warning";
}

/** Sums up the active file in the status bar. */
export function showStatusBar(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("status", vscode.StatusBarAlignment.Left);
  item.name = "Ansa";

  function draw(): void {
    const document = vscode.window.activeTextEditor?.document;
    if (!document || !isAnsa(document)) return item.hide();
    const status = server.status(document);
    const look = lookOf(server.state, status, errorLines(document).length);
    item.text = `$(${look.icon}) Ansa: ${look.text}`;
    item.command = look.command;
    item.backgroundColor =
      look.background && new vscode.ThemeColor(`statusBarItem.${look.background}Background`);
    item.tooltip = status?.entries.map(({ name, summary }) => `${name}: ${summary}`).join("\n");
    item.show();
  }

  draw();
  return vscode.Disposable.from(
    item,
    server.onDidChange(draw),
    vscode.languages.onDidChangeDiagnostics(draw),
    vscode.window.onDidChangeActiveTextEditor(draw),
  );
}

function lookOf(server: Server["state"], status: Status | undefined, errors: number): Look {
  if (server === "stopped") {
    return { icon: "error", text: "no server", command: "ansa.restartServer", background: "error" };
  }
  if (server === "starting") {
    return { icon: "loading~spin", text: "starting…", command: "ansa.showLog" };
  }
  if (errors > 0) {
    return {
      icon: "error",
      text: counted(errors, "error"),
      command: PROBLEMS,
      background: "error",
    };
  }
  if (!status) return { icon: "loading~spin", text: "checking…", command: "ansa.showLog" };
  if (status.entries.length === 0) {
    return { icon: "circle-large-outline", text: "no entry point", command: PROBLEMS };
  }

  // Entry points are counted, not sites: one can fail at a site in another file.
  const count = (state: Shown) => status.entries.filter((it) => shownAs(it) === state).length;
  const parts = (["reachable", "unknown", "vacuous", "checking", "unchecked", "proved"] as const)
    .filter((state) => count(state) > 0)
    .map((state) => `${count(state)} ${state}`);
  // The entry point of a vacuous assertion may be counted under another verdict.
  const vacuous = status.sites.filter((site) => shownAs(site) === "vacuous").length;
  if (vacuous > 0 && count("vacuous") === 0) parts.push(counted(vacuous, "vacuous assertion"));
  const text = parts.join(", ");
  if (count("reachable") > 0) {
    return { icon: "warning", text, command: "ansa.showTrace", background: "warning" };
  }
  if (count("checking") > 0) return { icon: "loading~spin", text, command: "ansa.showLog" };
  if (count("proved") + count("vacuous") < status.entries.length) {
    return { icon: "question", text, command: "ansa.checkAgain" };
  }
  if (vacuous > 0 || count("vacuous") > 0) {
    return { icon: "circle-slash", text, command: PROBLEMS, background: "warning" };
  }
  return { icon: "check", text, command: PROBLEMS };
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
