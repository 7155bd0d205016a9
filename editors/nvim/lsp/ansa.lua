---Serves a command of a lens or code action with one of the plugin's views.
---@param view string The module that shows it.
---@return fun(command: lsp.Command, context: table)
local function shown_by(view)
  return function(command, context)
    require(view).show(context.bufnr, assert(command.arguments)[1])
    -- Neovim 0.11 erases the lenses of a line when one of them runs.
    require("ansa.lenses").refresh(context.bufnr)
  end
end

---@type vim.lsp.Config
return {
  cmd = { "ansa", "lsp" },
  filetypes = { "ansa" },
  root_markers = { ".git" },
  capabilities = { experimental = { ansaStatus = true } },
  commands = {
    ["ansa.showTrace"] = shown_by("ansa.trace"),
    ["ansa.showCps"] = shown_by("ansa.cps"),
  },
  handlers = {
    ["textDocument/inlayHint"] = require("ansa.hints").on_hints,
    ["workspace/inlayHint/refresh"] = require("ansa.hints").on_refresh,
    ["workspace/codeLens/refresh"] = require("ansa.lenses").on_refresh,
    ---@param status ansa.Status
    ["ansa/status"] = function(_, status)
      local server = require("ansa.server")
      local buffer = server.buffer_of(status.uri)
      if buffer and server.client(buffer) then
        require("ansa.status").on_status(buffer, status)
        require("ansa.lenses").refresh(buffer)
      end
      require("ansa.cps").refresh()
    end,
  },
}
