local editor = require("editor")

editor.write("size.ansa", { "def size = 3" })
editor.write("main.ansa", { 'import "size.ansa"', "", "def main = assert size < 5" })
editor.open("size.ansa")
editor.open("main.ansa")
editor.shows("1 proved")

editor.write("size.ansa", { "def size = 9" })
editor.shows("1 reachable", "proved")

-- Unsaved changes are kept.
local size = vim.fn.bufnr("size.ansa")
vim.api.nvim_buf_set_lines(size, 0, -1, true, { "def size = 4" })
editor.shows("1 proved", "reachable")
editor.write("size.ansa", { "def size = 8" })
vim.wait(1500)
editor.equal(editor.text(size), "def size = 4")
