// Labels, descriptions and tooltips here are plain strings, never Markdown: they quote source.

import * as path from "node:path";
import * as vscode from "vscode";
import type * as lsp from "vscode-languageclient/node";
import { afterChanges, reveal } from "./documents";
import {
  messageOf,
  type Step,
  type Target,
  type Trace,
  traceRequest,
  wasOvertaken,
} from "./protocol";
import type { Server } from "./server";

const ICONS: Partial<Record<string, vscode.ThemeIcon>> = {
  choice: icon("git-branch", "charts.blue"),
  operation: icon("zap", "charts.purple"),
  clause: icon("debug-step-into"),
  resume: icon("debug-continue"),
  return: icon("debug-step-out"),
  skipped: icon("ellipsis"),
  failure: icon("error", "errorForeground"),
};

interface Row extends vscode.TreeItem {
  children: Row[];
}

/** The failing runs as a tree of steps. It follows edits, so that no step points at old text. */
export class TraceView implements vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<void>();
  private readonly view: vscode.TreeView<Row>;
  private readonly subscriptions: vscode.Disposable[];
  private target: Target | undefined;
  private traces: Trace[] = [];
  private requests = 0;

  constructor(private readonly server: Server) {
    this.view = vscode.window.createTreeView<Row>("ansa.trace", {
      showCollapseAll: true,
      treeDataProvider: {
        onDidChangeTreeData: this.changed.event,
        getChildren: (row) => row?.children ?? this.traces.map(traceRow),
        getTreeItem: (row) => row,
      },
    });
    this.subscriptions = [
      this.view,
      this.changed,
      vscode.commands.registerCommand("ansa.revealStep", reveal),
      afterChanges(server, () => void this.refresh()),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        // The site may have moved, so from here on show the runs of every site.
        const isTarget = document.uri.toString() === this.target?.textDocument.uri;
        if (isTarget && contentChanges.length > 0) delete this.target?.position;
      }),
    ];
  }

  async show(target: Target): Promise<void> {
    const uri = vscode.Uri.parse(target.textDocument.uri).toString();
    this.target = { ...target, textDocument: { uri } };
    await this.refresh();
    if (this.traces.length === 0 && this.target.position) {
      delete this.target.position;
      await this.refresh();
    }
    await vscode.commands.executeCommand("setContext", "ansa.traceShown", true);
    await vscode.commands.executeCommand("ansa.trace.focus");
  }

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions).dispose();
  }

  private async refresh(): Promise<void> {
    if (!this.target) return;
    const request = ++this.requests;
    let traces: Trace[] = [];
    let whyNone = "No failing run is known for the file that you last asked about.";
    try {
      traces = await this.server.request(traceRequest, this.target);
    } catch (error) {
      if (wasOvertaken(error)) return;
      this.server.log.warn(messageOf(error));
      whyNone = "The file is closed, or the server is not running.";
    }
    if (request !== this.requests) return;
    this.view.message = traces.length === 0 ? whyNone : "";
    if (JSON.stringify(traces) === JSON.stringify(this.traces)) return;
    this.traces = traces;
    this.changed.fire();
  }
}

function traceRow(trace: Trace): Row {
  const steps = trace.steps.map((step) => stepRow(step, trace.location.uri));
  return {
    ...row(trace.entry, trace.location, steps),
    collapsibleState: vscode.TreeItemCollapsibleState.Expanded,
    description: trace.message,
    tooltip: trace.message,
    iconPath: icon("warning", "editorWarning.foreground"),
  };
}

function stepRow(step: Step, home: string): Row {
  const children = step.children.map((child) => stepRow(child, home));
  const where = place(step.location, home);
  const names = step.handlers.map(({ name }) => name).join(", ");
  const handlers = step.handlers.map(({ name, location }) => `${name} (${place(location, home)})`);
  const inForce = names ? ["Handlers in force, innermost first:", ...handlers] : [];
  return {
    ...row(step.label, step.location, children),
    description: names ? `${where} · under ${names}` : where,
    tooltip: [`${step.label} (${where})`, ...inForce].join("\n"),
    iconPath: ICONS[step.kind] ?? icon("circle-small"),
  };
}

function row(label: string, location: lsp.Location, children: Row[]): Row {
  const { Collapsed, Expanded, None } = vscode.TreeItemCollapsibleState;
  // An operation whose clause does nothing of note takes one line until it is opened.
  const isPlain = children.length === 1 && children[0]?.children.length === 0;
  return {
    label,
    children,
    collapsibleState: children.length === 0 ? None : isPlain ? Collapsed : Expanded,
    command: { title: "Reveal Source", command: "ansa.revealStep", arguments: [location] },
  };
}

function place({ uri, range }: lsp.Location, home: string): string {
  const line = range.start.line + 1;
  if (uri === home) return `line ${line}`;
  return `${path.posix.basename(vscode.Uri.parse(uri).path)}:${line}`;
}

function icon(name: string, color?: string): vscode.ThemeIcon {
  return new vscode.ThemeIcon(name, color ? new vscode.ThemeColor(color) : undefined);
}
