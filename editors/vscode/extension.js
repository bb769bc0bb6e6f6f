const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = (context) => {
  const server = { command: workspace.getConfiguration("hadsl").get("path"), args: ["lsp"] };
  const watcher = workspace.createFileSystemWatcher("**/*.{ha,csv,npy,mtx,mat}");
  context.subscriptions.push(watcher);
  client = new LanguageClient("hadsl", "hadsl", server, {
    documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "ha" })),
    synchronize: { fileEvents: watcher },
  });
  return client.start();
};

exports.deactivate = () => client?.stop();
