local editor = require("editor")

editor.open("examples/paper/3_answer_type.ansa")
editor.go_to("op ()")
editor.keys("K")
editor.eventually(function()
  editor.has(editor.text(editor.other_window()), "unit/(unit/∅ ⇒ bool/∅)")
end)
