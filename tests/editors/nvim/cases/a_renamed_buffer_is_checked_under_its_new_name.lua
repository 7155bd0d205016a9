local editor = require("editor")

vim.fn.mkdir("other")
editor.write("size.ansa", { "def size = 3" })
editor.write("other/size.ansa", { "def size = 9" })
editor.write("main.ansa", { 'import "size.ansa"', "", "def main = assert size < 5" })
editor.open("main.ansa")
editor.shows("1 proved")

vim.cmd.file("other/main.ansa")
editor.shows("1 reachable", "proved")
editor.eventually(function()
  editor.equal(editor.warning_lines(), { 3 })
end)

-- The name is taken, so the buffer keeps its own, and its server.
vim.fn.bufload(vim.fn.bufadd("size.ansa"))
editor.has(select(2, pcall(vim.cmd.file, "size.ansa")), "E95")
editor.keys("3G$3hd$A > 5<Esc>")
editor.shows("1 proved", "reachable")
