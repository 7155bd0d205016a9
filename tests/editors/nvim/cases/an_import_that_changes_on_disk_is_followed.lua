local editor = require("editor")

editor.write("size.ansa", { "def size = 3" })
editor.write("main.ansa", { 'import "size.ansa"', "", "def main = assert size < 5" })
editor.open("main.ansa")
editor.shows("1 proved")

-- On Linux, Neovim watches no files for the server.
editor.write("size.ansa", { "def size = 9" })
editor.shows("1 reachable", "proved")
editor.eventually(function()
  editor.equal(editor.gutter(), "  !")
end)

assert(os.remove("size.ansa"))
editor.eventually(function()
  editor.has(require("ansa").status(), "error")
  editor.lacks(editor.screen(), "reachable")
end)
