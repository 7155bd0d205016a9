local editor = require("editor")

vim.o.statusline = "[%{v:lua.require'ansa'.status()}]"
editor.write("main.ansa", {
  "def forgotten n = assert n > 0",
  "check holds = assert 2 > 1",
})
editor.open("main.ansa")
editor.shows("[1 proved, 1 unchecked site]")
