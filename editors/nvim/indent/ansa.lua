if vim.b.did_indent then
  return
end
vim.b.did_indent = 1

vim.bo.indentexpr = "v:lua.require'ansa.indent'.of_line(v:lnum)"
vim.bo.indentkeys = "0},0),0],0#,0|,!^F,o,O,0=in,0=else"
for word in ("and def check effect handler type import"):gmatch("%a+") do
  vim.opt_local.indentkeys:append("0=" .. word .. " ")
end
-- Typing `in` moves the line. If it grows into a name such as `index`, this moves it back.
for letter in ("abcdefghijklmnopqrstuvwxyz_"):gmatch(".") do
  vim.opt_local.indentkeys:append("0=in" .. letter)
end

vim.b.undo_indent = "setlocal indentexpr< indentkeys<"
