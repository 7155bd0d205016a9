local editor = require("editor")

local lines =
  { "Holds if a < b && 2 * n > m | x_1.", "Reads xs[i], a*b*c, <b>x</b> &lt; __op__ #1." }
editor.write("main.ansa", { "/// " .. lines[1], "/// " .. lines[2], "def bound = 1" })
editor.open("main.ansa")
editor.go_to("bound")
editor.keys("K")
editor.eventually(function()
  editor.lacks(editor.text(editor.other_window()), "\\")
  -- Once in the buffer, and once in the hover.
  for _, line in ipairs(lines) do
    editor.equal(select(2, editor.screen():gsub(vim.pesc(line), "")), 2)
  end
end)
