---Serves a command of a lens or code action with one of the plugin's views.
---@param view string The module that shows it.
---@return fun(command: lsp.Command, context: table)
local function shown_by(view)
  return function(command, context)
    require(view).show(context.bufnr, assert(command.arguments)[1])
    -- Neovim erases the lenses of a line when one of them runs.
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
    ---@param status { uri: string }
    ["ansa/status"] = function(_, status)
      require("ansa.lenses").refresh(require("ansa.server").buffer_of(status.uri))
      require("ansa.cps").refresh()
    end,
  },
}
