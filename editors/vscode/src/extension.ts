import * as vscode from "vscode";
import { CpsView } from "./cpsView";
import { isAnsa } from "./documents";
import { showGutterMarks } from "./gutter";
import type { Target } from "./protocol";
import { type Intercept, Server } from "./server";
import { showStatusBar } from "./statusBar";
import { TraceView } from "./traceView";

let stopServer: (() => Promise<void>) | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const intercept: Intercept = (command, argument, forward) => {
    const target = targetOf(argument);
    if (!target) return undefined;
    if (command === "ansa.showTrace") return traceView.show(target);
    if (command === "ansa.showCps") return cpsView.show(target);
    return forward(target);
  };
  const server = new Server(context.extensionPath, intercept);
  const traceView = new TraceView(server);
  const cpsView = new CpsView(server);
  context.subscriptions.push(
    traceView,
    cpsView,
    showGutterMarks(server, context.extensionUri),
    showStatusBar(server),
    vscode.commands.registerCommand("ansa.restartServer", () => server.restart()),
    vscode.commands.registerCommand("ansa.showLog", () => server.log.show()),
    server,
  );
  stopServer = () => server.stop();
  await server.restart();
}

export async function deactivate(): Promise<void> {
  await stopServer?.();
}

/** A lens or code action passes a target, a menu its file, and the palette nothing. */
function targetOf(argument: unknown): Target | undefined {
  if (typeof argument === "object" && argument && "textDocument" in argument) {
    return argument as Target;
  }
  const editor = vscode.window.activeTextEditor;
  if (argument instanceof vscode.Uri && argument.toString() !== editor?.document.uri.toString()) {
    return { textDocument: { uri: argument.toString() } };
  }
  if (!editor || !isAnsa(editor.document)) return undefined;
  const { line, character } = editor.selection.active;
  return { textDocument: { uri: editor.document.uri.toString() }, position: { line, character } };
}
