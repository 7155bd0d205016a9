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
  // A site's entry point may have another verdict, be in another file, or not exist.
  const sites = (state: Shown) => status.sites.filter((it) => shownAs(it) === state).length;
  for (const state of ["reachable", "unknown", "vacuous", "unchecked"] as const) {
    const noun = state === "vacuous" ? "assertion" : "site";
    if (sites(state) > 0 && count(state) === 0) {
      parts.push(counted(sites(state), `${state} ${noun}`));
    }
  }
  const text = parts.join(", ");
  if (count("reachable") > 0) {
    return { icon: "warning", text, command: "ansa.showTrace", background: "warning" };
  }
  if (sites("reachable") > 0) {
    return { icon: "warning", text, command: PROBLEMS, background: "warning" };
  }
  if (count("checking") + sites("checking") > 0) {
    return { icon: "loading~spin", text, command: "ansa.showLog" };
  }
  if (count("proved") + count("vacuous") < status.entries.length) {
    return { icon: "question", text, command: "ansa.checkAgain" };
  }
  if (sites("vacuous") + count("vacuous") > 0) {
    return { icon: "circle-slash", text, command: PROBLEMS, background: "warning" };
  }
  if (sites("unknown") + sites("unchecked") > 0) {
    return { icon: "circle-large-outline", text, command: PROBLEMS };
  }
  return { icon: "check", text, command: PROBLEMS };
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
