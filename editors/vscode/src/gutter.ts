import * as vscode from "vscode";
import { errorLines, isAnsa } from "./documents";
import { shownAs, type Status } from "./protocol";
import type { Server } from "./server";

/** A line has room for one mark. It gets the last of these that applies, so none hides worse news. */
const MARKS = ["proved", "checking", "vacuous", "unknown", "reachable", "error"] as const;
type Mark = (typeof MARKS)[number];

/** Marks each site, entry point and error in the gutter. */
export function showGutterMarks(server: Server, extensionUri: vscode.Uri): vscode.Disposable {
  const decorations = MARKS.map((mark) => ({
    mark,
    type: vscode.window.createTextEditorDecorationType({
      gutterIconPath: vscode.Uri.joinPath(extensionUri, "media", `${mark}.svg`),
      gutterIconSize: "80%",
      rangeBehavior: vscode.DecorationRangeBehavior.ClosedClosed,
    }),
  }));

  function draw(): void {
    const enabled = vscode.workspace.getConfiguration("ansa").get<boolean>("gutter.enabled");
    for (const editor of vscode.window.visibleTextEditors) {
      const { document } = editor;
      const active = enabled && server.state === "running" && isAnsa(document);
      const status = active ? server.status(document) : undefined;
      // The status of an edit is on its way. Until then the marks move with the text.
      if (active && !status) continue;
      const marks = status ? [...marksByLine(status, errorLines(document))] : [];
      for (const { mark, type } of decorations) {
        const lines = marks.filter(([, kind]) => kind === mark).map(([line]) => line);
        editor.setDecorations(
          type,
          lines.map((line) => anchor(document, line)),
        );
      }
    }
  }

  return vscode.Disposable.from(
    ...decorations.map(({ type }) => type),
    server.onDidChange(draw),
    vscode.languages.onDidChangeDiagnostics(draw),
    vscode.window.onDidChangeVisibleTextEditors(draw),
    vscode.workspace.onDidChangeConfiguration(draw),
  );
}

function marksByLine(status: Status, errors: number[]): Map<number, Mark> {
  const marks = new Map<number, Mark>();
  const stated = [...status.entries, ...status.sites];
  for (const mark of MARKS) {
    const lines = stated.filter((it) => shownAs(it) === mark).map(({ range }) => range.start.line);
    for (const line of mark === "error" ? errors : lines) marks.set(line, mark);
  }
  return marks;
}

function anchor(document: vscode.TextDocument, line: number): vscode.Range {
  const text = document.lineAt(Math.min(line, document.lineCount - 1));
  const start = text.range.start.with({ character: text.firstNonWhitespaceCharacterIndex });
  return new vscode.Range(start, start);
}
