import * as vscode from "vscode";
import * as lsp from "vscode-languageclient/node";
import { type Located, locateServer, settingInForce } from "./locate";
import { messageOf, type Status, statusNotification, type Target } from "./protocol";

/** Serves a command that the server registers. `forward` leaves it to the server. */
export type Intercept = (
  command: string,
  argument: unknown,
  forward: (target: Target) => unknown,
) => unknown;

/** The language server's process, and what it last said about each document. */
export class Server implements vscode.Disposable {
  readonly log = vscode.window.createOutputChannel("Ansa", { log: true });
  state: "starting" | "running" | "stopped" = "starting";

  private readonly changed = new vscode.EventEmitter<void>();
  /** Fires when the server starts or stops, or a document's status changes. */
  readonly onDidChange = this.changed.event;

  private readonly statuses = new Map<string, Status>();
  private readonly subscriptions: vscode.Disposable[];
  private client: lsp.LanguageClient | undefined;
  private setting = "";
  /** Starts and stops take turns, so that there are never two processes. */
  private turn = Promise.resolve();

  constructor(
    private readonly extensionPath: string,
    private readonly intercept: Intercept,
  ) {
    const followSetting = () => {
      if (settingInForce() !== this.setting) void this.restart();
    };
    this.subscriptions = [
      this.log,
      this.changed,
      vscode.workspace.onDidChangeConfiguration(followSetting),
      vscode.workspace.onDidGrantWorkspaceTrust(followSetting),
      vscode.workspace.onDidCloseTextDocument(({ uri }) => this.statuses.delete(uri.toString())),
    ];
  }

  restart(): Promise<void> {
    this.setting = settingInForce();
    return (this.turn = this.stop().then(() => this.start()));
  }

  stop(): Promise<void> {
    return (this.turn = this.turn.then(async () => {
      const client = this.client;
      this.client = undefined;
      await client?.dispose().catch((error: unknown) => this.log.warn(messageOf(error)));
    }));
  }

  /** The status of the document's current text, once the server has sent it. */
  status(document: vscode.TextDocument): Status | undefined {
    const status = this.statuses.get(document.uri.toString());
    return status?.version === document.version ? status : undefined;
  }

  async request<Result>(type: lsp.RequestType<Target, Result, void>, target: Target) {
    await this.turn;
    if (!this.client?.isRunning()) throw new Error("The Ansa server is not running.");
    return this.client.sendRequest(type, target);
  }

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions).dispose();
  }

  private async start(): Promise<void> {
    let located: Located;
    try {
      located = await locateServer(this.extensionPath);
    } catch (error) {
      this.enter("stopped");
      this.log.error(messageOf(error));
      void offerSetting(vscode.window.showErrorMessage, messageOf(error));
      return;
    }
    const { command, version, warning } = located;
    if (warning) {
      this.log.warn(warning);
      void offerSetting(vscode.window.showWarningMessage, warning);
    }
    this.log.info(`Starting ${version}: ${command}`);
    this.client = this.createClient(command);
    // The client shows its own message if the program does not start.
    await this.client.start().catch(() => this.enter("stopped"));
  }

  private createClient(command: string): lsp.LanguageClient {
    const setting = this.setting;
    const options: lsp.LanguageClientOptions = {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "ansa" })),
      outputChannel: this.log,
      initializationOptions: () => vscode.workspace.getConfiguration().get("ansa"),
      synchronize: { configurationSection: "ansa" },
      markdown: { isTrusted: false, supportHtml: false },
      middleware: {
        workspace: {
          // A new server path stops this client, which would then report that it could not send.
          didChangeConfiguration: async (sections, next) => {
            if (settingInForce() === setting) await next(sections);
          },
        },
        executeCommand: (name, args, next) =>
          this.intercept(name, args[0], (target) => next(name, [target])),
      },
    };
    const client = new lsp.LanguageClient("ansa", "Ansa", { command, args: ["lsp"] }, options);
    client.registerFeature(statusCapability);
    client.onNotification(statusNotification, (status) => {
      this.statuses.set(vscode.Uri.parse(status.uri).toString(), status);
      this.changed.fire();
    });
    client.onDidChangeState(({ newState }) => {
      if (newState === lsp.State.Running) this.enter("running");
      else this.enter(newState === lsp.State.Starting ? "starting" : "stopped");
    });
    return client;
  }

  private enter(state: Server["state"]): void {
    this.state = state;
    this.statuses.clear();
    void vscode.commands.executeCommand("setContext", "ansa.running", state === "running");
    this.changed.fire();
  }
}

async function offerSetting(
  show: (message: string, button: string) => Thenable<string | undefined>,
  message: string,
): Promise<void> {
  if (await show(message, "Open Setting")) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "ansa.server.path");
  }
}

const statusCapability: lsp.StaticFeature = {
  fillClientCapabilities(capabilities) {
    capabilities.experimental = { ansaStatus: true };
  },
  initialize() {},
  getState: () => ({ kind: "static" }),
  clear() {},
};
