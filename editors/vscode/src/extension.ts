// Starts `kao lsp` for .kao files. All that the editor shows comes from there.

import { type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

async function start(): Promise<void> {
  const settings = workspace.getConfiguration("kao");
  const server = { command: settings.get("path", "kao"), args: ["lsp", ...settings.get<string[]>("arguments", [])] };
  client = new LanguageClient("kao", "kao", server, { documentSelector: [{ language: "kao" }] });
  try {
    await client.start();
  } catch {
    void window.showErrorMessage(`\`${server.command} lsp\` did not start. Install kao, or set kao.path.`);
  }
}

export async function activate(context: ExtensionContext): Promise<void> {
  context.subscriptions.push(
    workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("kao")) {
        await deactivate();
        await start();
      }
    }),
  );
  await start();
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) await client.stop();
}
