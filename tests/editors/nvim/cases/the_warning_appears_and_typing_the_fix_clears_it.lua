local editor = require("editor")

editor.open("examples/bank.ansa")
local entry = editor.go_to("check never_overdrawn")
local failing = editor.go_to("assert get () >= 0")
local holding = editor.go_to("assert get () <= balance")

editor.eventually(function()
  editor.equal(editor.warning_lines(), { failing })
  editor.has(editor.beside(entry), "1 reachable")
  editor.equal({ editor.beside(failing), editor.beside(holding) }, { "", " proved" })
end)

editor.fix_the_bank()
editor.eventually(function()
  editor.equal(editor.warning_lines(), {})
  editor.has(editor.beside(entry), "1 proved")
  editor.equal({ editor.beside(failing), editor.beside(holding) }, { " proved", " proved" })
end)
