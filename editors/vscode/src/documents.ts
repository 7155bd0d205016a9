import * as vscode from "vscode";
import type * as lsp from "vscode-languageclient/node";
import type { Server } from "./server";

const PAUSE_MS = 150;

export function isAnsa(document: vscode.TextDocument): boolean {
  return document.languageId === "ansa" && ["file", "untitled"].includes(document.uri.scheme);
}

/** The lines on which the document has an error. */
export function errorLines(document: vscode.TextDocument): number[] {
  return vscode.languages
    .getDiagnostics(document.uri)
    .filter(({ severity }) => severity === vscode.DiagnosticSeverity.Error)
    .map(({ range }) => range.start.line);
}

/** Calls `refresh` in the pause after an edit or a new verdict, in any file: it may be imported. */
export function afterChanges(server: Server, refresh: () => void): vscode.Disposable {
  let timer: NodeJS.Timeout | undefined;
  const schedule = () => {
    clearTimeout(timer);
    timer = setTimeout(refresh, PAUSE_MS);
  };
  return vscode.Disposable.from(
    server.onDidChange(schedule),
    vscode.workspace.onDidChangeTextDocument(({ document }) => {
      if (isAnsa(document)) schedule();
    }),
    new vscode.Disposable(() => clearTimeout(timer)),
  );
}

/** Selects a location, in the editor that already shows its file if there is one. */
export async function reveal({ uri, range: { start, end } }: lsp.Location): Promise<void> {
  const file = vscode.Uri.parse(uri);
  const shown = vscode.window.visibleTextEditors.find(
    ({ document }) => document.uri.toString() === file.toString(),
  );
  await vscode.window.showTextDocument(file, {
    viewColumn: shown?.viewColumn ?? vscode.ViewColumn.Active,
    selection: new vscode.Range(start.line, start.character, end.line, end.character),
    preserveFocus: true,
  });
}
