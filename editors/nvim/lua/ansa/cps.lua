---The CPS program, in a read-only window that follows edits.
local server = require("ansa.server")

local M = {}

local PAUSE_MS = 150

---What each open view shows, by the view's buffer.
---@type table<integer, { source: integer, target: ansa.Target }>
local views = {}
local refreshes = 0

---@param view integer
---@param text string
local function fill(view, text)
  if not vim.api.nvim_buf_is_loaded(view) then
    return
  end
  local lines = vim.split(text, "\n", { trimempty = true })
  if not vim.deep_equal(lines, vim.api.nvim_buf_get_lines(view, 0, -1, true)) then
    vim.bo[view].modifiable = true
    vim.api.nvim_buf_set_lines(view, 0, -1, true, lines)
    vim.bo[view].modifiable = false
  end
end

---@param name string
---@return integer
local function create(name)
  local view = vim.api.nvim_create_buf(false, true)
  vim.api.nvim_buf_set_name(view, name)
  vim.bo[view].bufhidden = "wipe"
  vim.bo[view].filetype = "ansa"
  vim.api.nvim_create_autocmd("BufWipeout", {
    buffer = view,
    callback = function()
      views[view] = nil
    end,
  })
  return view
end

---@param source integer
---@param target ansa.Target
function M.show(source, target)
  server.request(source, "ansa/cps", target, function(result)
    local entry = target.entry and ("#" .. target.entry) or ""
    local name = "ansa-cps://" .. vim.api.nvim_buf_get_name(source) .. entry
    local view = server.buffer_of(name) or create(name)
    views[view] = { source = source, target = target }
    fill(view, result.text)
    if vim.fn.bufwinid(view) == -1 then
      vim.api.nvim_open_win(view, false, { split = "right" })
    end
  end)
end

---Brings every view up to date in the next pause: the edited file may be one that it imports.
function M.refresh()
  refreshes = refreshes + 1
  local this_refresh = refreshes
  vim.defer_fn(function()
    for view, shown in pairs(this_refresh == refreshes and views or {}) do
      server.request(shown.source, "ansa/cps", shown.target, function(result)
        fill(view, result.text)
      end, function(message)
        fill(view, "// " .. message)
      end)
    end
  end, PAUSE_MS)
end

return M
