local editor = require("editor")

vim.o.statusline = "[%{v:lua.require'ansa'.status()}]"
editor.write("main.ansa", {
  "",
  "check holds = assert 2 > 1",
  "check fails =",
  "  assert 2 > 1;",
  "  assert 1 > 2",
})
editor.open("main.ansa")
editor.shows("[1 reachable, 1 proved]")
editor.equal(editor.gutter(), " ✓!✓!")

-- A tick never hides an error on its line.
editor.keys("2GA check broken = 1 + true<Esc>")
editor.shows("[1 error]")
editor.eventually(function()
  editor.equal(editor.gutter(), " E!✓!")
end)

vim.lsp.get_clients()[1]:stop()
editor.shows("[]")
editor.equal(editor.gutter(), "     ")
editor.lacks(editor.screen(), "proved")
