local M = {}

---A buffer's verdicts for the status line, such as "1 reachable, 2 proved". Empty without a server.
---@param buffer? integer By default the current one.
---@return string
function M.status(buffer)
  if not buffer or buffer == 0 then
    buffer = vim.api.nvim_get_current_buf()
  end
  return require("ansa.status").summary(buffer)
end

return M
