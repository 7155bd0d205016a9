-- What the cases share. They act by keys and commands, and read what Neovim would show.
local M = {}

function M.equal(actual, expected)
  if not vim.deep_equal(actual, expected) then
    error(("expected %s, got %s"):format(vim.inspect(expected), vim.inspect(actual)), 2)
  end
end

function M.has(text, part)
  if not text:find(part, 1, true) then
    error(("expected %q in %q"):format(part, text), 2)
  end
end

-- Repeats `attempt` until it raises no error.
function M.eventually(attempt)
  vim.wait(60000, function()
    return (pcall(attempt))
  end, 50)
  attempt()
end

function M.keys(keys)
  vim.api.nvim_feedkeys(vim.keycode(keys), "mtx", false)
end

function M.text(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, true), "\n")
end

function M.open(file)
  vim.cmd.edit(file)
  M.eventually(function()
    M.equal(#vim.lsp.get_clients({ name = "ansa", bufnr = 0 }), 1)
  end)
end

-- Moves to where `text` first stands, comment lines aside, and gives the line's number.
function M.go_to(text)
  for number, line in ipairs(vim.api.nvim_buf_get_lines(0, 0, -1, true)) do
    local column = not vim.startswith(line, "//") and line:find(text, 1, true)
    if column then
      vim.api.nvim_win_set_cursor(0, { number, column - 1 })
      return number
    end
  end
  error("the buffer has no " .. text, 2)
end

function M.warning_lines()
  return vim.tbl_map(function(warning)
    M.equal(warning.message:match("^%a+"), "reachable")
    return warning.lnum + 1
  end, vim.diagnostic.get(0, { severity = vim.diagnostic.severity.WARN }))
end

-- The virtual text on a line. Hints are drawn only for lines in view.
function M.beside(line)
  local view = vim.fn.winsaveview()
  vim.cmd(line .. " | redraw")
  vim.fn.winrestview(view)
  local text = ""
  local marks = vim.api.nvim_buf_get_extmarks(
    0,
    -1,
    { line - 1, 0 },
    { line - 1, -1 },
    { details = true }
  )
  for _, mark in ipairs(marks) do
    for _, chunk in ipairs(mark[4].virt_text or {}) do
      text = text .. chunk[1]
    end
  end
  return text
end

-- Runs the lens on the cursor's line that carries `command`, answering Neovim's menu as a user would.
function M.run_lens(command)
  vim.ui.select = function(options, _, choose)
    choose(assert(vim.iter(options):find(function(option)
      return option.lens.command.command == command
    end)))
  end
  vim.lsp.codelens.run()
end

function M.other_window()
  local windows = vim.tbl_filter(function(window)
    return window ~= vim.api.nvim_get_current_win()
  end, vim.api.nvim_list_wins())
  return vim.api.nvim_win_get_buf((assert(windows[1], "there is one window")))
end

function M.fix_the_bank()
  M.go_to("> 0 then")
  M.keys("3s>= amount<Esc>")
end

return M
