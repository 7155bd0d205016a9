local editor = require("editor")

vim.o.statusline = "[%{v:lua.require'ansa'.status()}]"
editor.write("main.ansa", { "", "check stopped =", "  assume false;", "  assert 1 > 2" })
editor.open("main.ansa")
editor.shows("[1 vacuous]")
editor.equal(editor.gutter(), " ∅ ∅")
editor.eventually(function()
  editor.has(editor.beside(2), "1 vacuous")
  editor.lacks(editor.screen(), "proved")
end)

editor.write("cut_short.ansa", { "", "check fails =", "  assert 1 > 2;", "  assert 2 > 1" })
editor.open("cut_short.ansa")
editor.shows("[1 reachable, 1 vacuous assertion]")
editor.equal(editor.gutter(), " !!∅")
