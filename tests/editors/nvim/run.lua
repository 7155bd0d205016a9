-- Runs one case. Then it ends the server, because Neovim can die of SIGPIPE if it exits meanwhile.
dofile(arg[1])
for _, client in ipairs(vim.lsp.get_clients()) do
  client:stop()
end
require("editor").eventually(function()
  assert(#vim.lsp.get_clients() == 0, "the server is still running")
end)
