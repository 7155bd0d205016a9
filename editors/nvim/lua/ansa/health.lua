---`:checkhealth ansa`
local M = {}

local function check_program()
  local server = require("ansa.server")
  local program = server.program()
  if not program then
    return vim.health.info("The configuration starts the server by a function.")
  end
  if vim.fn.executable(program) == 0 then
    return vim.health.error(("The server `%s` was not found."):format(program), server.how_to_get)
  end
  local has_started, process = pcall(vim.system, { program, "--version" }, { text = true })
  if not has_started then
    return vim.health.error(("`%s` does not start: %s"):format(program, process), server.how_to_get)
  end
  local run = process:wait(5000)
  local version = vim.trim(run.stdout or "")
  if run.code == 0 and vim.startswith(version, "ansa ") then
    vim.health.ok(("%s, at %s"):format(version, vim.fn.exepath(program)))
  else
    local message = ("`%s --version` does not answer as Ansa.\n%s"):format(program, run.stderr)
    vim.health.error(vim.trim(message), server.how_to_get)
  end
end

function M.check()
  vim.health.start("Ansa")
  if vim.fn.has("nvim-0.11") == 0 then
    return vim.health.error("The plugin needs Neovim 0.11 or newer.")
  end
  check_program()
  local clients = vim.lsp.get_clients({ name = "ansa" })
  for _, client in ipairs(clients) do
    local buffers = vim.tbl_count(client.attached_buffers)
    vim.health.ok(
      ("Running for %d buffer(s), in %s"):format(buffers, client.root_dir or "no project")
    )
  end
  if #clients == 0 then
    vim.health.info("The server is not running. It starts when you open a .ansa file.")
  end
end

return M
