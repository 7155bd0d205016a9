if exists("b:current_syntax")
  finish
endif

syntax iskeyword @,48-57,_,',192-255

syntax match ansaConstructor "\<\u\k*"
syntax match ansaModule "\<\u\k*\ze\.\k"
syntax match ansaAttribute "#\[\k*\]"
syntax match ansaTypeVariable "\<'\k\+"
syntax match ansaNumber "\<\d[0-9_]*\>"
syntax match ansaOperator "[-+*/%<>=|!@^→⇒]\|:[:=]\|&&"
syntax match ansaKeyword "λ"
syntax match ansaBoolean "[⊤⊥]"
syntax match ansaType "∅"
syntax match ansaName "\k\+" contained

syntax keyword ansaItem def check effect handler nextgroup=ansaName skipwhite
syntax keyword ansaItem type
syntax keyword ansaImport import nextgroup=ansaPath skipwhite
syntax keyword ansaKeyword let rec and in fun with handle return
syntax keyword ansaConditional if then else match
syntax keyword ansaVerification assert assume fail any
syntax keyword ansaBuiltin not any_int ref show print compare chars
syntax keyword ansaBoolean true false
syntax keyword ansaType unit bool int never list string pure
syntax keyword ansaTodo TODO FIXME contained

syntax region ansaString start=+"+ skip=+\\.+ end=+"\|$+ contains=ansaEscape,ansaBadEscape
syntax match ansaBadEscape +\\.+ contained
syntax match ansaEscape +\\[nt\\"]+ contained
" An import's path has no escapes, and `as` is a keyword only after it.
syntax match ansaPath +"[^"]*"\=+ contained nextgroup=ansaAs skipwhite
syntax keyword ansaAs as contained nextgroup=ansaAlias skipwhite
syntax match ansaAlias "\u\k*" contained
syntax match ansaComment "//.*" contains=ansaTodo,@Spell
syntax match ansaDocComment "///\%(/\)\@!.*" contains=ansaTodo,@Spell
syntax region ansaBlockComment start="/\*" end="\*/" contains=ansaBlockComment,ansaTodo,@Spell
syntax sync minlines=200

highlight default link ansaAlias ansaModule
highlight default link ansaAs ansaImport
highlight default link ansaAttribute PreProc
highlight default link ansaBadEscape Error
highlight default link ansaBlockComment Comment
highlight default link ansaBoolean Boolean
highlight default link ansaBuiltin Function
highlight default link ansaComment Comment
highlight default link ansaConditional Conditional
highlight default link ansaConstructor Constant
highlight default link ansaDocComment SpecialComment
highlight default link ansaEscape SpecialChar
highlight default link ansaImport Include
highlight default link ansaItem Keyword
highlight default link ansaKeyword Keyword
highlight default link ansaModule Structure
highlight default link ansaName Function
highlight default link ansaNumber Number
highlight default link ansaOperator Operator
highlight default link ansaPath ansaString
highlight default link ansaString String
highlight default link ansaTodo Todo
highlight default link ansaType Type
highlight default link ansaTypeVariable Type
highlight default link ansaVerification Exception

let b:current_syntax = "ansa"
