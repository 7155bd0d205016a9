---Neovim 0.11 assumes that inlay hints change only with the text, but verdicts arrive later. It
---draws a line's hints once per version, and does not refresh hidden buffers.
local server = require("ansa.server")

local M = {}

---The last answer for each buffer.
---@type table<integer, { version: integer?, hints: lsp.InlayHint[] }?>
local answers = {}

---Enabling hints again makes Neovim forget what it has drawn, and ask for them.
---@param buffer integer
local function start_afresh(buffer)
  if server.client(buffer) and vim.lsp.inlay_hint.is_enabled({ bufnr = buffer }) then
    vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  end
end

---@param failure lsp.ResponseError?
---@param hints lsp.InlayHint[]?
---@param context lsp.HandlerContext
function M.on_hints(failure, hints, context)
  local buffer = assert(context.bufnr)
  local last = answers[buffer]
  if hints then
    answers[buffer] = { version = context.version, hints = vim.deepcopy(hints) }
    if last and last.version == context.version and not vim.deep_equal(last.hints, hints) then
      return start_afresh(buffer)
    end
  end
  vim.lsp.handlers["textDocument/inlayHint"](failure, hints, context)
end

---@param context lsp.HandlerContext
function M.on_refresh(_, _, context)
  local client = vim.lsp.get_client_by_id(context.client_id)
  for buffer in pairs(client and client.attached_buffers or {}) do
    start_afresh(buffer)
  end
  return vim.NIL
end

return M
