import * as path from "node:path";
import * as vscode from "vscode";
import { afterChanges } from "./documents";
import { cpsRequest, messageOf, type Target, wasOvertaken } from "./protocol";
import type { Server } from "./server";

const SCHEME = "ansa-cps";

/** The CPS program as a read-only document that follows edits. Its URI holds what it shows. */
export class CpsView implements vscode.TextDocumentContentProvider, vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<vscode.Uri>();
  readonly onDidChange = this.changed.event;
  private readonly subscriptions: vscode.Disposable[];

  constructor(private readonly server: Server) {
    this.subscriptions = [
      this.changed,
      vscode.workspace.registerTextDocumentContentProvider(SCHEME, this),
      afterChanges(server, () => this.refresh()),
      vscode.window.onDidChangeVisibleTextEditors(() => this.refresh()),
    ];
  }

  async show({ textDocument, entry }: Target): Promise<void> {
    const source = vscode.Uri.parse(textDocument.uri);
    const stem = path.posix.basename(source.path, ".ansa");
    const uri = vscode.Uri.from({
      scheme: SCHEME,
      path: entry ? `${stem}.${entry}.ansa-cps` : `${stem}.ansa-cps`,
      query: JSON.stringify({ textDocument: { uri: source.toString() }, entry }),
    });
    await vscode.window.showTextDocument(uri, {
      viewColumn: vscode.ViewColumn.Beside,
      preserveFocus: true,
    });
  }

  async provideTextDocumentContent(uri: vscode.Uri): Promise<string> {
    for (;;) {
      try {
        return (await this.server.request(cpsRequest, JSON.parse(uri.query) as Target)).text;
      } catch (error) {
        if (!wasOvertaken(error)) return `// ${messageOf(error)}\n`;
      }
    }
  }

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions).dispose();
  }

  private refresh(): void {
    for (const { document } of vscode.window.visibleTextEditors) {
      if (document.uri.scheme === SCHEME) this.changed.fire(document.uri);
    }
  }
}
