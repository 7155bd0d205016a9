local editor = require("editor")

assert(os.remove("bin/ansa"))
vim.cmd.edit("examples/bank.ansa")
vim.cmd.edit("examples/retry.ansa")
local _, count = vim.fn.execute("messages"):gsub("was not found. Run `cargo install", "")
editor.equal(count, 1)

vim.cmd("checkhealth ansa")
editor.has(editor.text(0), "ERROR The server `ansa` was not found.")
