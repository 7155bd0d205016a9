import path from "node:path";

export const root = path.resolve(import.meta.dirname, "../..");
export const extension = path.join(root, "editors/vscode");
export const plugin = path.join(root, "editors/nvim");
