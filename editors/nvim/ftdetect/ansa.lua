vim.filetype.add({ extension = { ansa = "ansa" } })
