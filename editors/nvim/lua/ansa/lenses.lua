local server = require("ansa.server")

local M = {}

---Neovim 0.11 never refreshes lenses by itself, and `vim.lsp.codelens.refresh` drops a call made
---while another is under way, which would leave "checking…" standing.
---@param buffer integer?
function M.refresh(buffer)
  if not buffer then
    return
  end
  server.request(
    buffer,
    "textDocument/codeLens",
    server.target(buffer),
    function(lenses, _, context)
      vim.lsp.codelens.on_codelens(nil, lenses or {}, context)
    end,
    vim.lsp.log.warn
  )
end

return M
