local editor = require("editor")

editor.open("new.ansa")
vim.api.nvim_buf_set_lines(0, 0, -1, true, {
  "def twice' (f : 'a → int/∅) = λx. assert Some 42 /* one /* two */ three */ inner // note",
  "  fail /// doc",
  [[import "path\" as Alias]],
  "#[private]",
  [[def g = "one\" // quoted\z" :: List.Nil]],
})
for text, group in pairs({
  ["def"] = "ansaItem",
  ["twice'"] = "ansaName",
  ["'a"] = "ansaTypeVariable",
  ["∅"] = "ansaType",
  ["λ"] = "ansaKeyword",
  ["assert"] = "ansaVerification",
  ["Some"] = "ansaConstructor",
  ["42"] = "ansaNumber",
  ["three"] = "ansaBlockComment",
  ["inner"] = "",
  ["note"] = "ansaComment",
  ["doc"] = "ansaDocComment",
  ["path"] = "ansaPath",
  ["as A"] = "ansaAs",
  ["Alias"] = "ansaAlias",
  ["private"] = "ansaAttribute",
  ["quoted"] = "ansaString",
  ['" //'] = "ansaEscape",
  ['z"'] = "ansaBadEscape",
  ["::"] = "ansaOperator",
  ["List"] = "ansaModule",
  ["Nil"] = "ansaConstructor",
}) do
  editor.go_to(text)
  local id = vim.fn.synID(vim.fn.line("."), vim.fn.col("."), 1)
  editor.equal({ text, vim.fn.synIDattr(id, "name") }, { text, group })
end

editor.keys("2Ggcc")
editor.equal(vim.fn.getline(2), "  // fail /// doc")
