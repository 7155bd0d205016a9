---Talks to `ansa lsp`. docs/protocol.md defines its own messages.
local M = {}

---@class ansa.Target
---@field textDocument lsp.TextDocumentIdentifier
---@field entry? string
---@field position? lsp.Position

M.how_to_get = "Run `cargo install --locked --path server` in a checkout of Ansa,"
  .. " or name the program: see `:help ansa-server`."

---@param buffer integer
---@return vim.lsp.Client?
function M.client(buffer)
  for _, client in ipairs(vim.lsp.get_clients({ name = "ansa", bufnr = buffer })) do
    if not client:is_stopped() then
      return client
    end
  end
end

---@param client vim.lsp.Client
---@return "utf-8"|"utf-16"|"utf-32"
function M.encoding(client)
  return client.offset_encoding --[[@as "utf-8"|"utf-16"|"utf-32"]]
end

---The configured program, unless the configuration starts the server by a function.
---@return string?
function M.program()
  local configs = vim.lsp.config --[[@as table<string, vim.lsp.Config?>]]
  local command = (configs.ansa or {}).cmd
  return type(command) == "table" and command[1] or nil
end

function M.warn_if_missing()
  local program = M.program()
  if vim.g.ansa_lsp ~= false and program and vim.fn.executable(program) == 0 then
    local message = ("The Ansa server `%s` was not found. %s"):format(program, M.how_to_get)
    vim.notify_once(message, vim.log.levels.WARN)
  end
end

---@param buffer integer
---@return ansa.Target
function M.target(buffer)
  return { textDocument = { uri = vim.uri_from_bufnr(buffer) } }
end

---Unlike `vim.uri_to_bufnr`, this makes no buffer for a file that was closed meanwhile.
---@param uri string
---@return integer?
function M.buffer_of(uri)
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    if vim.api.nvim_buf_is_loaded(buffer) and vim.uri_from_bufnr(buffer) == uri then
      return buffer
    end
  end
end

---Sends a request, and sends it again if an edit overtakes it.
---@param buffer integer
---@param method string
---@param params table
---@param on_result fun(result: any, client: vim.lsp.Client, context: lsp.HandlerContext)
---@param on_error? fun(message: string) By default the message is shown.
function M.request(buffer, method, params, on_result, on_error)
  local fail = on_error
    or function(message)
      vim.notify("Ansa: " .. message, vim.log.levels.WARN)
    end
  local client = M.client(buffer)
  if not client then
    return fail("no server is attached to the buffer. See `:checkhealth ansa`.")
  end
  client:request(method, params, function(failure, result, context)
    if not failure then
      on_result(result, client, context)
    elseif failure.code == vim.lsp.protocol.ErrorCodes.ContentModified then
      M.request(buffer, method, params, on_result, on_error)
    else
      fail(failure.message)
    end
  end, buffer)
end

return M
