// The server's own messages. docs/protocol.md defines them.

import * as lsp from "vscode-languageclient/node";

export interface Target {
  textDocument: lsp.TextDocumentIdentifier;
  entry?: string;
  position?: lsp.Position;
}

export type State = "checking" | "proved" | "reachable" | "unknown" | "unchecked";

/** An entry point or a site. */
export interface Checked {
  range: lsp.Range;
  state: State;
  vacuous?: boolean;
}

export interface Status {
  uri: string;
  version: number;
  entries: (Checked & { name: string; summary: string })[];
  sites: (Checked & { kind: string })[];
}

export type Shown = State | "vacuous";

/** What is proved only because an assertion never runs is not shown as proved. */
export function shownAs({ state, vacuous }: Checked): Shown {
  return state === "proved" && vacuous ? "vacuous" : state;
}

export interface Trace {
  entry: string;
  message: string;
  location: lsp.Location;
  choices: string[] | null;
  steps: Step[];
}

export interface Step {
  kind: string;
  label: string;
  location: lsp.Location;
  handlers: { name: string; location: lsp.Location }[];
  children: Step[];
}

export const statusNotification = new lsp.NotificationType<Status>("ansa/status");
export const traceRequest = new lsp.RequestType<Target, Trace[], void>("ansa/trace");
export const cpsRequest = new lsp.RequestType<Target, { text: string }, void>("ansa/cps");

/** Whether a request failed only because an edit overtook it. */
export function wasOvertaken(error: unknown): boolean {
  return error instanceof lsp.ResponseError && error.code === lsp.LSPErrorCodes.ContentModified;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
