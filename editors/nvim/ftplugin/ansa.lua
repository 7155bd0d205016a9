if vim.b.did_ftplugin then
  return
end
vim.b.did_ftplugin = 1

vim.bo.commentstring = "// %s"
vim.bo.comments = "s1:/*,mb:*,ex:*/,:///,://"
vim.opt_local.formatoptions:remove("t")
vim.opt_local.formatoptions:append("crql")
vim.opt_local.iskeyword:append("'")
vim.bo.suffixesadd = ".ansa"
vim.bo.expandtab = true
vim.bo.shiftwidth = 2
vim.bo.softtabstop = 2

vim.b.undo_ftplugin = "setlocal commentstring< comments< formatoptions< iskeyword< suffixesadd<"
  .. " expandtab< shiftwidth< softtabstop<"
