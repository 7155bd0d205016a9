---Keeps code lenses fresh. They change when a verdict arrives, not only when the text does.
local server = require("ansa.server")

local M = {}

local codelens = vim.lsp.codelens --[[@as table<string, function>]]
local draws_by_itself = vim.fn.has("nvim-0.12") == 1

---Neovim 0.11 never refreshes lenses by itself, and `vim.lsp.codelens.refresh` drops a call made
---while another is under way, which would leave "checking…" standing.
---@param buffer integer
local function request_and_draw(buffer)
  server.request(
    buffer,
    "textDocument/codeLens",
    server.target(buffer),
    function(lenses, _, context)
      codelens.on_codelens(nil, lenses or {}, context)
    end,
    vim.lsp.log.warn
  )
end

---Neovim 0.12 ignores a refresh while it has a timer for the buffer, and keeps the timer of the
---last edit for ever. Only a private method drops it. If that is gone, turning the lenses off and
---on does the same, but makes the text jump.
---@param client vim.lsp.Client
local function refresh_all(client)
  for buffer in pairs(client.attached_buffers) do
    local provider = vim.tbl_get(vim.lsp, "_capability", "all", "codelens", "active", buffer)
    if provider and provider.reset_timer then
      provider:reset_timer()
    elseif codelens.is_enabled({ bufnr = buffer }) then
      codelens.enable(false, { bufnr = buffer })
      codelens.enable(true, { bufnr = buffer })
    end
  end
  codelens.on_refresh(nil, nil, { client_id = client.id })
end

---The clients for which `refresh_all` is scheduled. One edit brings a status for each open file.
---@type table<integer, true?>
local scheduled = {}

---@param client vim.lsp.Client
local function refresh_all_soon(client)
  if not scheduled[client.id] then
    scheduled[client.id] = true
    vim.schedule(function()
      scheduled[client.id] = nil
      if not client:is_stopped() then
        refresh_all(client)
      end
    end)
  end
end

---@param buffer integer
function M.refresh(buffer)
  local client = server.client(buffer)
  if client and draws_by_itself then
    refresh_all_soon(client)
  elseif client then
    request_and_draw(buffer)
  end
end

---@param buffer integer
function M.enable(buffer)
  if draws_by_itself then
    codelens.enable(true, { bufnr = buffer })
  else
    request_and_draw(buffer)
  end
end

---@param context lsp.HandlerContext
function M.on_refresh(_, _, context)
  local client = vim.lsp.get_client_by_id(context.client_id)
  for buffer in pairs(client and client.attached_buffers or {}) do
    M.refresh(buffer)
  end
  return vim.NIL
end

return M
