local editor = require("editor")

editor.open("examples/bank.ansa")
vim.cmd("checkhealth ansa")
editor.has(editor.text(0), "OK ansa ")
editor.has(editor.text(0), "OK Running for 1 buffer")

vim.cmd("help :AnsaCps")
editor.has(vim.api.nvim_get_current_line(), "*:AnsaCps*")
