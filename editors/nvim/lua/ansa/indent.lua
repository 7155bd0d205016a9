---Indentation in the style of `ansa fmt`, from the text above a line, which need not parse.
local M = {}

local ITEMS =
  { def = true, check = true, effect = true, handler = true, type = true, import = true }
local CLOSES =
  { ["}"] = "{", [")"] = "(", ["]"] = "[", ["in"] = "let", ["and"] = "let", ["else"] = "if" }
---@type table<string, true?>
local BRACKETS = { ["{"] = true, ["("] = true, ["["] = true }
---@type table<string, true?>
local OPENS = { let = true, ["if"] = true, with = true }
---@type table<string, true?>
local BEGINS_BLOCK =
  { ["="] = true, [":="] = true, ["->"] = true, ["→"] = true, ["then"] = true, ["else"] = true }

---@class ansa.Token
---@field text string
---@field indent integer Of its line.
---@field has_then? true An `if` that has none at a `->` is a guard.

---@param number integer
---@return string
local function line_at(number)
  return vim.fn.getline(number) --[[@as string]]
end

---@param line string
---@return string[]
local function tokens(line)
  local code = line:gsub("\\.", ""):gsub('"[^"]*"', "_"):gsub("/%*.-%*/", " "):gsub("//.*", "")
  local found = {}
  for token in code:gsub("[][(){},;]", " %0 "):gmatch("%S+") do
    table.insert(found, token)
  end
  return found
end

---Pops `open` up to and including the innermost `text`, but not out of a bracket.
---@param open ansa.Token[]
---@param text string
---@return ansa.Token?
local function close(open, text)
  for index = #open, 1, -1 do
    local token = open[index]
    if token.text == text then
      for _ = index, #open do
        table.remove(open)
      end
      return token
    elseif BRACKETS[token.text] then
      return nil
    end
  end
end

---The line on which the item above a line starts.
---@param number integer
---@return integer
local function item_start(number)
  local start = number - 1
  while
    start > 1 and not (ITEMS[line_at(start):match("^[%w_']+") or ""] or line_at(start):match("^#"))
  do
    start = start - 1
  end
  return start
end

---Reads the item above a line.
---@param number integer
---@return ansa.Token[] open The constructs that are still open, outermost first.
---@return integer indent Where a line goes that closes none of them.
local function read_above(number)
  local step = vim.fn.shiftwidth()
  local open, next_indent = {}, 0 ---@type ansa.Token[], integer
  for line = item_start(number), number - 1 do
    local indent = vim.fn.indent(line)
    for _, text in ipairs(tokens(line_at(line))) do
      local opener = CLOSES[text] and close(open, CLOSES[text])
      next_indent = opener and opener.indent or indent
      local top = open[#open]
      if text == "then" and top then
        top.has_then = true
      end
      if (text == "->" or text == "→") and top and top.text == "if" and not top.has_then then
        table.remove(open)
        next_indent = (open[#open] or top).indent + 2 * step
      elseif text == "with" and top and top.text == "{" then
        -- If the line ends here, the fields of an updated record follow.
        next_indent = top.indent + step
      elseif text == "handle" then
        next_indent = (close(open, "with") or { indent = indent }).indent + step
      elseif text == ";" or text == "," then
        -- A branch does not reach over `;`, and nothing but a bracket reaches over `,`.
        while top and (top.text == "if" or text == "," and not BRACKETS[top.text]) do
          next_indent = table.remove(open).indent
          top = open[#open]
        end
        if top and text == "," then
          next_indent = top.indent + step
        end
      elseif BEGINS_BLOCK[text] or BRACKETS[text] then
        next_indent = indent + step
      end
      if OPENS[text] or BRACKETS[text] or text == "and" then
        table.insert(open, { text = text == "and" and "let" or text, indent = indent })
      end
    end
  end
  return open, next_indent
end

---@param number integer
---@return integer
function M.of_line(number)
  local line = line_at(number)
  local first = tokens(line)[1] or ""
  if number == 1 or ITEMS[first] or first == "#" then
    return 0
  end
  local open, indent = read_above(number)
  if line:match("^%s*///") then
    -- It describes a field, or else the next item.
    return #open == 1 and open[1].text == "{" and indent or 0
  elseif line:match("^//") or line:match("^%s*/?%*") then
    return -1
  elseif first == "|" and vim.list_contains(tokens(line_at(item_start(number))), "type") then
    return vim.fn.shiftwidth()
  elseif first:match("^|") then
    return math.max(indent, vim.fn.shiftwidth())
  end
  local opener = CLOSES[first] and close(open, CLOSES[first])
  return opener and opener.indent or indent
end

return M
