local editor = require("editor")

editor.open("examples/bank.ansa")
local failing = editor.go_to("assert get () >= 0")
local withdrawal = editor.go_to("set (get () - amount)")
local entry = editor.go_to("check never_overdrawn")

local function check_the_run()
  editor.eventually(function()
    editor.equal(vim.bo.buftype, "quickfix")
  end)
  local items = vim.fn.getqflist()
  editor.has(items[1].text, "reachable")
  editor.has(items[2].text, "any_int chooses")
  editor.equal({ items[#items].lnum, items[#items].type }, { failing, "E" })
  editor.go_to("set (-")
  editor.has(vim.api.nvim_get_current_line(), "[under state]")
  editor.keys("<CR>")
  editor.equal(vim.fn.line("."), withdrawal)
  editor.equal(vim.fn.expand("<cword>"), "set")
  vim.cmd("cclose | call setqflist([], 'f')")
end

local function lens_is_shown()
  editor.has(editor.beside(entry), "1 reachable")
end

editor.eventually(lens_is_shown)
editor.run_lens("ansa.showTrace")
check_the_run()
editor.eventually(lens_is_shown)

-- No site is on this line, so the command shows all runs of the file.
vim.cmd("1 | AnsaTrace")
check_the_run()
