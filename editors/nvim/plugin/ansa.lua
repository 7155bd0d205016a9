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

local group = vim.api.nvim_create_augroup("ansa", {})

vim.api.nvim_create_autocmd("LspAttach", {
  group = group,
  callback = function(event)
    if require("ansa.server").client(event.buf) then
      require("ansa.lenses").refresh(event.buf)
      if vim.g.ansa_inlay_hints ~= false then
        vim.lsp.inlay_hint.enable(true, { bufnr = event.buf })
      end
    end
  end,
})

-- Neovim only logs that a server is missing.
vim.api.nvim_create_autocmd("FileType", {
  group = group,
  pattern = "ansa",
  callback = function()
    require("ansa.server").warn_if_missing()
  end,
})

if vim.g.ansa_lsp ~= false then
  vim.lsp.enable("ansa")
end
