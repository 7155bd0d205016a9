if vim.g.loaded_ansa or vim.fn.has("nvim-0.11") == 0 then
  return
end
vim.g.loaded_ansa = true

vim.api.nvim_create_user_command("AnsaTrace", function()
  require("ansa.trace").show_at_cursor()
end, { desc = "Put the failing run into the quickfix list" })

vim.api.nvim_create_user_command("AnsaCps", function(command)
  local buffer = vim.api.nvim_get_current_buf()
  local target = require("ansa.server").target(buffer)
  target.entry = command.fargs[1]
  require("ansa.cps").show(buffer, target)
end, { nargs = "?", desc = "Show the CPS program of the file, or of one entry point" })

for name, link in pairs({
  AnsaProved = "DiagnosticSignOk",
  AnsaChecking = "Comment",
  AnsaVacuous = "DiagnosticSignWarn",
  AnsaUnknown = "DiagnosticSignInfo",
  AnsaReachable = "DiagnosticSignWarn",
}) do
  vim.api.nvim_set_hl(0, name, { link = link, default = true })
end

---@param event { data: { client_id: integer } }
---@return boolean
local function is_about_ansa(event)
  local client = vim.lsp.get_client_by_id(event.data.client_id)
  return client ~= nil and client.name == "ansa"
end

local group = vim.api.nvim_create_augroup("ansa", {})

vim.api.nvim_create_autocmd("LspAttach", {
  group = group,
  callback = function(event)
    if is_about_ansa(event) then
      require("ansa.lenses").enable(event.buf)
      require("ansa.reload").start()
      if vim.g.ansa_inlay_hints ~= false then
        vim.lsp.inlay_hint.enable(true, { bufnr = event.buf })
      end
    end
  end,
})

vim.api.nvim_create_autocmd("LspDetach", {
  group = group,
  callback = function(event)
    if is_about_ansa(event) then
      require("ansa.status").forget(event.buf)
    end
  end,
})

vim.api.nvim_create_autocmd("BufFilePre", {
  group = group,
  nested = true,
  callback = function(event)
    if vim.bo[event.buf].filetype == "ansa" then
      require("ansa.names").before_rename(event.buf)
    end
  end,
})

vim.api.nvim_create_autocmd("FileType", {
  group = group,
  pattern = "ansa",
  nested = true,
  callback = function(event)
    if vim.g.ansa_lsp ~= false or vim.lsp.is_enabled and vim.lsp.is_enabled("ansa") then
      require("ansa.names").name_if_unnamed(event.buf)
    end
    -- Neovim only logs that a server is missing.
    require("ansa.server").warn_if_missing()
  end,
})

if vim.g.ansa_lsp ~= false then
  vim.lsp.enable("ansa")
end
