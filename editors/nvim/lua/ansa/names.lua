---The server knows a buffer by its name. Neovim calls every unnamed buffer `file://`, and loses the
---diagnostics, locations and edits that come back for that. It also tells the server of a new name
---only at the next write.
local server = require("ansa.server")

local M = {}

local group = vim.api.nvim_create_augroup("ansa.names", {})

---Leaves the server under the old name, and comes back under the new one.
---@param buffer integer
function M.before_rename(buffer)
  local client = server.client(buffer)
  if not client then
    return
  end
  vim.lsp.buf_detach_client(buffer, client.id)
  local function come_back()
    if vim.api.nvim_buf_is_loaded(buffer) then
      vim.lsp.buf_attach_client(buffer, client.id)
    end
  end
  local on_renamed = vim.api.nvim_create_autocmd("BufFilePost", {
    buffer = buffer,
    nested = true,
    callback = come_back,
  })
  -- That event does not come if the name is refused.
  vim.schedule(function()
    pcall(vim.api.nvim_del_autocmd, on_renamed)
    come_back()
  end)
end

---@return string
local function unused_name()
  local number = 0
  local name ---@type string
  repeat
    number = number + 1
    name = vim.fs.joinpath(vim.fn.getcwd(), ("Untitled-%d.ansa"):format(number))
  until vim.fn.getftype(name) == "" and vim.fn.bufexists(name) == 0
  return name
end

---Gives an unnamed buffer a name in the current directory, where its imports are then found.
---Writing works as for an unnamed buffer: it needs a file name, which becomes the buffer's.
---@param buffer integer
function M.name_if_unnamed(buffer)
  if vim.api.nvim_buf_get_name(buffer) ~= "" or vim.bo[buffer].buftype ~= "" then
    return
  end
  vim.api.nvim_buf_set_name(buffer, unused_name())
  local placeholder = vim.api.nvim_buf_get_name(buffer)

  vim.api.nvim_create_autocmd("BufWriteCmd", {
    group = group,
    buffer = buffer,
    nested = true,
    callback = function(event)
      if event.match == placeholder and vim.v.cmdbang == 0 then
        local message = "E32: No file name (give one, or add ! to keep this one)"
        vim.api.nvim_echo({ { message } }, true, { err = true })
        return
      end
      vim.api.nvim_clear_autocmds({ group = group, buffer = buffer, event = "BufWriteCmd" })
      local write = event.match == placeholder and "write" or "keepalt saveas"
      local bang = vim.v.cmdbang == 1 and "!" or ""
      vim.cmd(("%s%s %s %s"):format(write, bang, vim.v.cmdarg, vim.fn.fnameescape(event.match)))
    end,
  })
  vim.api.nvim_create_autocmd("BufFilePost", {
    group = group,
    buffer = buffer,
    callback = function()
      vim.api.nvim_clear_autocmds({ group = group, buffer = buffer })
      -- Neovim keeps the old name in a buffer of its own.
      vim.schedule(function()
        if vim.fn.bufexists(placeholder) == 1 and vim.fn.bufloaded(placeholder) == 0 then
          vim.api.nvim_buf_delete(vim.fn.bufadd(placeholder), {})
        end
      end)
    end,
  })
end

return M
