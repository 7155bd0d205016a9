---Neovim looks for changes on disk only at certain moments, and never for a hidden buffer. The server
---takes a buffer's text for the file's, so after a `git checkout` its importers would keep old proofs.
local M = {}

local PAUSE_MS = 1000
local is_running = false

---Only where `:checktime` has nothing to ask or to warn of.
---@param buffer integer
---@return boolean
local function reloads_silently(buffer)
  if not vim.api.nvim_buf_is_loaded(buffer) or vim.bo[buffer].modified then
    return false
  end
  local autoread = vim.bo[buffer].autoread ---@type boolean?
  if autoread == nil then
    autoread = vim.go.autoread
  end
  return autoread and vim.fn.filereadable(vim.api.nvim_buf_get_name(buffer)) == 1
end

local function check()
  local clients = vim.lsp.get_clients({ name = "ansa" })
  is_running = #clients > 0
  if is_running then
    vim.defer_fn(check, PAUSE_MS)
  end
  -- A reload would disturb the command line.
  if #vim.fn.getcmdtype() > 0 or #vim.fn.getcmdwintype() > 0 then
    return
  end
  for _, client in ipairs(clients) do
    for _, buffer in ipairs(vim.tbl_keys(client.attached_buffers)) do
      if reloads_silently(buffer) then
        vim.cmd(("silent! checktime %d"):format(buffer))
      end
    end
  end
end

---Goes on for as long as a server runs.
function M.start()
  if not is_running then
    is_running = true
    vim.defer_fn(check, PAUSE_MS)
  end
end

return M
