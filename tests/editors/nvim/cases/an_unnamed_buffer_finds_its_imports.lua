local editor = require("editor")

-- The current directory is not the root of the project.
vim.fn.mkdir(".git")
vim.fn.mkdir("part")
vim.cmd.cd("part")
editor.write("size.ansa", { "def size = 3" })

local function new_buffer(bound)
  vim.cmd.enew()
  local lines =
    { 'import "size.ansa"', "def bound = " .. bound, "check small = assert size < bound" }
  vim.api.nvim_buf_set_lines(0, 0, -1, true, lines)
  vim.bo.filetype = "ansa"
  return vim.api.nvim_get_current_buf()
end

local function says(buffer, summary)
  editor.eventually(function()
    editor.equal(require("ansa").status(buffer), summary)
  end)
end

local holding = new_buffer(5)
says(holding, "1 proved")
local failing = new_buffer(2)
says(failing, "1 reachable")
says(holding, "1 proved")
editor.equal(editor.warning_lines(), { 3 })

-- What the server sends back lands in this buffer.
editor.go_to("bound =")
vim.lsp.buf.rename("limit")
editor.shows("assert size < limit")

-- Writing needs a name, and gives the buffer that name.
editor.has(select(2, pcall(vim.cmd, "write")) or "", "No file name")
editor.equal(vim.fn.readdir("."), { "size.ansa" })
vim.cmd.write("kept.ansa")
editor.equal({ vim.fn.expand("%"), vim.bo.modified }, { "kept.ansa", false })
editor.keys("2G$r7")
says(failing, "1 proved")
vim.cmd.write()
editor.equal(vim.fn.readfile("kept.ansa")[2], "def limit = 7")
editor.equal(vim.fn.readdir("."), { "kept.ansa", "size.ansa" })
editor.equal(#vim.fn.getbufinfo({ buflisted = 1 }), 2)
