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

function M.write(file, lines)
  M.equal(vim.fn.writefile(lines, file), 0)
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

-- What is drawn, floating windows included.
function M.screen()
  vim.cmd("redraw!")
  local rows = {}
  for row = 1, vim.o.lines do
    local cells = {}
    for column = 1, vim.o.columns do
      cells[column] = vim.fn.screenstring(row, column)
    end
    rows[row] = table.concat(cells)
  end
  return table.concat(rows, "\n")
end

-- Waits until the screen has `text`, and no longer has `outdated`.
function M.shows(text, outdated)
  M.eventually(function()
    local screen = M.screen()
    M.has(screen, text)
    if outdated then
      M.lacks(screen, outdated)
    end
  end)
end

function M.lacks(text, part)
  if text:find(part, 1, true) then
    error(("expected no %q in %q"):format(part, text), 2)
  end
end

-- The sign that is drawn on each line of the current window, or a space.
function M.gutter()
  vim.cmd("redraw!")
  local signs = ""
  for line = 1, vim.fn.line("$") do
    local start = vim.fn.screenpos(0, line, 1)
    signs = signs .. (start.col > 2 and vim.fn.screenstring(start.row, start.col - 2) or " ")
  end
  return signs
end

-- The virtual text on a line, and above it, where Neovim 0.12 puts lenses.
-- Both are drawn only for lines in view.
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
    for _, chunk in ipairs(mark[4].virt_text or (mark[4].virt_lines or {})[1] or {}) do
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
