---The server's `ansa/status`, as signs in the gutter and a summary for the status line.
local M = {}

---@alias ansa.State "checking"|"proved"|"reachable"|"unknown"|"unchecked"
---@alias ansa.Shown ansa.State|"vacuous"

---An entry point or a site.
---@class ansa.Checked
---@field range lsp.Range
---@field state ansa.State
---@field vacuous? boolean

---@class ansa.Status
---@field uri string
---@field version integer
---@field entries ansa.Checked[]
---@field sites ansa.Checked[]

---A line gets the last of these that applies, so none hides worse news. A diagnostic's sign has
---the priority 10: a tick gives way to it, and a verdict that says more than "W" does not.
---@type { state: ansa.Shown, text: string, group: string, priority: integer }[]
local SIGNS = {
  { state = "proved", text = "✓", group = "AnsaProved", priority = 5 },
  { state = "checking", text = "·", group = "AnsaChecking", priority = 5 },
  { state = "vacuous", text = "∅", group = "AnsaVacuous", priority = 20 },
  { state = "unknown", text = "?", group = "AnsaUnknown", priority = 20 },
  { state = "reachable", text = "!", group = "AnsaReachable", priority = 20 },
}

---@type ansa.Shown[]
local COUNTED = { "reachable", "unknown", "vacuous", "checking", "unchecked", "proved" }

---@type ansa.Shown[]
local DOUBTFUL = { "reachable", "unknown", "vacuous", "unchecked" }

local namespace = vim.api.nvim_create_namespace("ansa.status")

---The last status of each buffer that has a server.
---@type table<integer, ansa.Status?>
local statuses = {}

---@param all ansa.Checked[]
---@param state ansa.Shown
---@return ansa.Checked[]
local function shown_as(all, state)
  return vim.tbl_filter(function(it)
    return state == (it.state == "proved" and it.vacuous and "vacuous" or it.state)
  end, all)
end

---@param buffer integer
---@return ansa.Status?
local function current(buffer)
  local status = statuses[buffer]
  return status and status.version == vim.lsp.util.buf_versions[buffer] and status or nil
end

---@param buffer integer
---@return vim.Diagnostic[]
local function errors(buffer)
  return vim.diagnostic.get(buffer, { severity = vim.diagnostic.severity.ERROR })
end

---@param buffer integer
---@param status ansa.Status
local function draw_signs(buffer, status)
  local signs = {}
  for _, sign in ipairs(SIGNS) do
    for _, all in ipairs({ status.entries, status.sites }) do
      for _, it in ipairs(shown_as(all, sign.state)) do
        signs[it.range.start.line] = sign
      end
    end
  end
  for _, diagnostic in ipairs(errors(buffer)) do
    signs[diagnostic.lnum] = nil
  end
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  for line, sign in pairs(signs) do
    vim.api.nvim_buf_set_extmark(buffer, namespace, line, 0, {
      sign_text = sign.text,
      sign_hl_group = sign.group,
      priority = sign.priority,
      strict = false,
    })
  end
end

---@param buffer integer
---@param status ansa.Status
function M.on_status(buffer, status)
  statuses[buffer] = status
  -- If the text has changed since, its status is on its way. Until then the signs move with it.
  if current(buffer) and vim.g.ansa_signs ~= false then
    draw_signs(buffer, status)
  end
  vim.cmd("redrawstatus!")
end

---A verdict must not outlive the server that would have taken it back.
---@param buffer integer
function M.forget(buffer)
  statuses[buffer] = nil
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
end

---@param count integer
---@param noun string
---@return string
local function counted(count, noun)
  return ("%d %s%s"):format(count, noun, count == 1 and "" or "s")
end

---@param buffer integer
---@return string
function M.summary(buffer)
  local status = current(buffer)
  if not statuses[buffer] then
    return ""
  elseif #errors(buffer) > 0 then
    return counted(#errors(buffer), "error")
  elseif not status then
    return "checking…"
  elseif #status.entries == 0 then
    return "no entry point"
  end
  -- Entry points are counted, not sites: one can fail at a site in another file.
  local parts = {}
  for _, state in ipairs(COUNTED) do
    local count = #shown_as(status.entries, state)
    if count > 0 then
      table.insert(parts, ("%d %s"):format(count, state))
    end
  end
  -- A site's entry point may have another verdict, be in another file, or not exist.
  for _, state in ipairs(DOUBTFUL) do
    local count = #shown_as(status.sites, state)
    if count > 0 and #shown_as(status.entries, state) == 0 then
      table.insert(parts, counted(count, state .. (state == "vacuous" and " assertion" or " site")))
    end
  end
  return table.concat(parts, ", ")
end

return M
