local editor = require("editor")

editor.write("size.ansa", { "def size = 3" })
editor.write("main.ansa", { 'import "size.ansa"', "", "def main = assert size < 5" })
editor.open("main.ansa")
editor.shows("1 proved")

-- Neovim 0.12 ignores refreshes once the buffer has been edited.
editor.keys("2Gi// an edit<Esc>")
vim.wait(500)
vim.cmd.split()
editor.open("size.ansa")
for _ = 1, 2 do
  editor.keys("$r9")
  editor.shows("1 reachable", "proved")
  editor.keys("$r3")
  editor.shows("1 proved", "reachable")
end

-- A buffer that no window shows is kept fresh, too.
vim.cmd.only()
editor.keys("$r9")
editor.eventually(function()
  editor.equal(require("ansa").status(vim.fn.bufnr("main.ansa")), "1 reachable")
end)
vim.cmd.buffer("main.ansa")
editor.shows("1 reachable", "proved")
