local editor = require("editor")

editor.open("examples/bank.ansa")
local entry = editor.go_to("check never_overdrawn")
local failing = editor.go_to("assert get () >= 0")
local holding = editor.go_to("assert get () <= start")

local function lines_hinted_as_proved()
  local lines = {}
  for _, hint in ipairs(vim.lsp.inlay_hint.get({ bufnr = 0 })) do
    if vim.inspect(hint.inlay_hint.label):find("proved") then
      table.insert(lines, hint.inlay_hint.position.line + 1)
    end
  end
  return lines
end

editor.eventually(function()
  editor.equal(editor.warning_lines(), { failing })
  editor.has(editor.beside(entry), "1 reachable")
  editor.equal(lines_hinted_as_proved(), { holding })
end)

editor.fix_the_bank()
editor.eventually(function()
  editor.equal(editor.warning_lines(), {})
  editor.has(editor.beside(entry), "1 proved")
  editor.equal(lines_hinted_as_proved(), { failing, holding })
end)
