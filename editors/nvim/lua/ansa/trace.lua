---Failing runs, as a quickfix list.
local server = require("ansa.server")

local M = {}

---@class ansa.Step
---@field kind string
---@field label string
---@field location lsp.Location
---@field handlers { name: string }[]
---@field children ansa.Step[]

---@class ansa.Trace
---@field message string
---@field location lsp.Location
---@field steps ansa.Step[]

---@param step ansa.Step
---@return string
local function describe(step)
  if #step.handlers == 0 then
    return step.label
  end
  local names = vim.tbl_map(function(handler)
    return handler.name
  end, step.handlers)
  return ("%s  [under %s]"):format(step.label, table.concat(names, ", "))
end

---@param traces ansa.Trace[]
---@param client vim.lsp.Client
local function open(traces, client)
  if #traces == 0 then
    return vim.notify("Ansa: no failing run is known for the current text.")
  end
  local items = {}

  ---@param location lsp.Location
  ---@param text string
  ---@param type string?
  local function add(location, text, type)
    -- One at a time, because this function sorts what it is given.
    local item = vim.lsp.util.locations_to_items({ location }, server.encoding(client))[1] or {}
    table.insert(items, {
      filename = item.filename,
      lnum = item.lnum,
      col = item.col,
      text = text,
      type = type,
    })
  end

  ---@param steps ansa.Step[]
  ---@param depth integer
  local function add_steps(steps, depth)
    for _, step in ipairs(steps) do
      -- The quickfix window drops leading spaces.
      add(
        step.location,
        ("· "):rep(depth) .. describe(step),
        step.kind == "failure" and "E" or nil
      )
      add_steps(step.children, depth + 1)
    end
  end

  for _, trace in ipairs(traces) do
    add(trace.location, trace.message, "W")
    add_steps(trace.steps, 1)
  end
  vim.fn.setqflist({}, " ", { title = "Ansa: failing run", items = items })
  vim.cmd("botright copen")
end

---@param buffer integer
---@param target ansa.Target
function M.show(buffer, target)
  server.request(buffer, "ansa/trace", target, function(traces, client)
    if #traces == 0 and target.position then
      M.show(buffer, { textDocument = target.textDocument, entry = target.entry })
    else
      open(traces, client)
    end
  end)
end

---Shows the run that fails on the cursor's line, or else all of the file's.
function M.show_at_cursor()
  local buffer = vim.api.nvim_get_current_buf()
  local client = server.client(buffer)
  local target = server.target(buffer)
  target.position = client
    and vim.lsp.util.make_position_params(0, server.encoding(client)).position
  M.show(buffer, target)
end

return M
