//! Types as written: annotations, signatures of operations, payloads, and the types that `any` chooses from.

use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxNode, SyntaxToken, TextRange};
use smol_str::SmolStr;

use super::summary::{Unlisted, unlisted};
use super::{Lowering, end_of};
use crate::problem::count;
use crate::term::{CompRef, EffectRef, TypeId, TypeRef};
use crate::{Code, Diagnostic, Expected, Item, ItemKind, Namespace, Role, Target, lookup};

pub const BUILTIN_TYPES: [&str; 4] = ["unit", "bool", "int", "never"];
/// Built in too, but a declared type of the same name hides one.
pub const DATA_TYPES: [&str; 3] = ["string", "list", "ref"];

/// Where a type stands, which decides what it may be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Value,
    Computation,
    /// The result of an operation, and the value type in it.
    Result,
    ResultValue,
    /// Anywhere in the type of an `any`.
    Choice,
}

impl Place {
    /// The place of a value type that is part of this one.
    fn inner(self) -> Place {
        if self == Place::Choice { self } else { Place::Value }
    }
}

impl Lowering<'_> {
    pub(super) fn value_type(&mut self, parent: &SyntaxNode, ty: Option<ast::Type>) -> TypeId {
        self.ty(parent, ty, Place::Value)
    }

    pub(super) fn computation_type(&mut self, parent: &SyntaxNode, ty: Option<ast::Type>) -> CompRef {
        self.ty(parent, ty, Place::Computation)
    }

    pub(super) fn choice_type(&mut self, parent: &SyntaxNode, ty: Option<ast::Type>) -> TypeId {
        self.ty(parent, ty, Place::Choice)
    }

    pub(super) fn ty(&mut self, parent: &SyntaxNode, syntax: Option<ast::Type>, place: Place) -> TypeId {
        if let Some(ast::Type::Paren(paren)) = &syntax {
            return crate::deep(|| self.ty(paren.syntax(), paren.ty(), place));
        }
        let ty = syntax.as_ref().and_then(|syntax| crate::deep(|| self.present_type(syntax, place)));
        self.body.has_errors |= ty.is_none();
        let range = syntax.map_or_else(|| end_of(parent), |syntax| syntax.syntax().text_range());
        self.add_type(ty.unwrap_or(TypeRef::Infer), range)
    }

    fn present_type(&mut self, syntax: &ast::Type, place: Place) -> Option<TypeRef> {
        let node = syntax.syntax();
        let range = node.text_range();
        let is_declared = self.item.kind(self.db) == ItemKind::Type;
        match (syntax, place) {
            (ast::Type::Paren(_), _) => None,
            (ast::Type::Infer(_), _) if is_declared => {
                let hint = "Write the type, or make it a parameter: `type box 'a = Box 'a`.";
                self.invalid(range, "a part of a declared type cannot be left to inference", hint)
            }
            (ast::Type::Infer(_) | ast::Type::Var(_), Place::Choice) => self.invalid(
                range,
                "`any` must know the type that it chooses from",
                "Write the type out, as in `any bool`.",
            ),
            (ast::Type::Infer(_), _) => Some(TypeRef::Infer),
            (ast::Type::Var(variable), _) => {
                let token = variable.name()?;
                if is_declared && !self.type_variables.contains(unquoted(&token)) {
                    self.report_undeclared(&token);
                    return None;
                }
                Some(TypeRef::Variable(self.type_variable(&token).0))
            }
            (ast::Type::Name(named), _) => self.named_type(named, place),
            (ast::Type::Tuple(tuple), _) => {
                Some(TypeRef::Tuple(tuple.fields().map(|field| self.ty(node, Some(field), place.inner())).collect()))
            }
            (ast::Type::Function(function), _) => {
                let param = self.ty(node, function.param(), Place::Value);
                let result = self.ty(node, function.result(), Place::Computation);
                match place {
                    Place::Choice => {
                        let hint = "Write a function that chooses instead: `fun _ -> any bool`.";
                        self.invalid(range, "`any` cannot choose a function", hint)
                    }
                    _ => Some(TypeRef::Function { param, result }),
                }
            }
            (ast::Type::Computation(computation), Place::Computation | Place::Result) => {
                let inner = if place == Place::Result { Place::ResultValue } else { Place::Value };
                let value = self.ty(node, computation.value(), inner);
                let effect = match computation.effect()? {
                    ast::EffectType::Pure(_) => EffectRef::Pure,
                    ast::EffectType::Infer(_) => EffectRef::Infer,
                    ast::EffectType::Change(change) => EffectRef::Changes {
                        before: self.computation_type(change.syntax(), change.before()),
                        after: self.computation_type(change.syntax(), change.after()),
                    },
                };
                Some(TypeRef::Computation { value, effect })
            }
            // The parser has reported it.
            (ast::Type::Computation(_), _) => None,
        }
    }

    fn named_type(&mut self, syntax: &ast::NameType, place: Place) -> Option<TypeRef> {
        let (name, range) = (syntax.name()?, syntax.syntax().text_range());
        if let Some(error) = self.argument_first(syntax) {
            self.error(error);
            return None;
        }
        let args: Box<[TypeId]> = syntax.args().map(|arg| self.ty(syntax.syntax(), Some(arg), place.inner())).collect();
        let given = args.len();
        let qualifier = syntax.qualifier();
        let is_hidden = || lookup(self.db, self.file, Namespace::Type, name.text()).is_some();
        let is_builtin = qualifier.is_none()
            && (BUILTIN_TYPES.contains(&name.text()) || DATA_TYPES.contains(&name.text()) && !is_hidden());
        let wanted = match name.text() {
            _ if !is_builtin => {
                let declared = self.resolve(qualifier, &name, Expected::Type)?.item;
                self.mentioned.insert(declared);
                if given == declared.header(self.db).params {
                    return self.declared_type(syntax, declared, args, place);
                }
                declared.header(self.db).params
            }
            "list" | "ref" => 1,
            _ => 0,
        };
        if given == wanted {
            return self.builtin_type(name.text(), args.first().copied(), range, place);
        }
        let message = format!("`{}` takes {}, but is given {given}", name.text(), count(wanted, "type argument"));
        let hint = match wanted {
            0 => "A type's arguments follow it, as in `option int`. Several values make a tuple: `(int, bool)`."
                .to_owned(),
            _ => {
                let example = format!("{}{}", name.text(), " bool".repeat(wanted.min(8)));
                format!("Write it as in `{example}`, in parentheses if it is an argument itself or follows `any`.")
            }
        };
        self.invalid(range, message, &hint)
    }

    /// OCaml's `tree list`.
    fn argument_first(&self, syntax: &ast::NameType) -> Option<Diagnostic> {
        let (name, mut args) = (syntax.name()?, syntax.args());
        let (Some(ast::Type::Name(last)), None, None) = (args.next(), args.next(), syntax.qualifier()) else {
            return None;
        };
        let outer = last.syntax().to_string();
        let params =
            |name| lookup(self.db, self.file, Namespace::Type, name).map(|binding| binding.item.header(self.db).params);
        let takes_one = params(&outer).map_or(matches!(&*outer, "list" | "ref"), |params| params == 1);
        let (range, mended) = (syntax.syntax().text_range(), format!("{outer} {}", name.text()));
        (takes_one && params(name.text()).unwrap_or(0) == 0 && name.text() != outer).then(|| {
            Diagnostic::new(Code::InvalidType, range, format!("`{outer}` comes before its argument"))
                .with_hint(format!("Write `{mended}`."))
                .with_fix(format!("Change to `{mended}`"), range, mended)
        })
    }

    fn builtin_type(&mut self, name: &str, arg: Option<TypeId>, range: TextRange, place: Place) -> Option<TypeRef> {
        let ty = match name {
            "unit" => TypeRef::Unit,
            "bool" => TypeRef::Bool,
            "int" => TypeRef::Int,
            "string" => TypeRef::String,
            "list" => TypeRef::List(arg?),
            "ref" => TypeRef::Ref(arg?),
            _ if matches!(place, Place::Result | Place::ResultValue) => TypeRef::Never,
            _ => {
                let hint = "Here, write `_` or a type variable: what never returns fits any type.";
                return self.invalid(range, "`never` can only be the result of an operation", hint);
            }
        };
        let (what, hint) = match Unlisted::of(&ty).filter(|_| place == Place::Choice) {
            None => return Some(ty),
            Some(Unlisted::Int) => ("from all integers", "Choose from a range instead, as in `any_int 0 10`."),
            Some(Unlisted::List) => {
                ("from all lists", "Bound the length: `List.any_list 3 (fun _ -> any bool)`, from `std/list`.")
            }
            Some(Unlisted::String) => ("from all strings", "Choose among a few: `if any bool then \"a\" else \"b\"`."),
            Some(_) => ("a cell", "Choose what it holds: `ref (any bool)`."),
        };
        self.invalid(range, format!("`any` cannot choose {what}"), hint)
    }

    fn declared_type(
        &mut self,
        syntax: &ast::NameType,
        declared: Item,
        args: Box<[TypeId]>,
        place: Place,
    ) -> Option<TypeRef> {
        let range = syntax.syntax().text_range();
        if self.closes_cycle(declared) && !self.may_recur(declared, &args, &syntax.name()?) {
            return None;
        }
        if let Some(why) = (place == Place::Choice).then(|| unlisted(self.db, declared)).flatten() {
            let by_hand = "Write a function that builds a value from smaller choices.";
            let (what, hint) = match why {
                Unlisted::Int => {
                    ("holds an `int`", "Choose the integer with `any_int`, and put it into the constructor.")
                }
                Unlisted::String => ("holds a `string`", by_hand),
                Unlisted::List => ("holds a list", by_hand),
                Unlisted::Cell => ("holds a cell", by_hand),
                Unlisted::Function => ("holds a function", by_hand),
                Unlisted::Recursive => {
                    ("has values of every depth", "Write a function that chooses one up to a given depth.")
                }
            };
            let message = format!("`any` cannot choose from `{}`, which {what}", declared.name(self.db));
            return self.invalid(range, message, hint);
        }
        if declared.header(self.db).is_alias {
            return self.expand_alias(declared, &args, range);
        }
        Some(TypeRef::Variant { variant: declared, args })
    }

    /// Its name, and whether this is its first occurrence.
    pub(super) fn type_variable(&mut self, token: &SyntaxToken) -> (SmolStr, bool) {
        let name = SmolStr::new(unquoted(token));
        let (index, is_new) = self.type_variables.insert_full(name.clone());
        let role = if is_new { Role::Declaration } else { Role::Use };
        self.refer(token.text_range(), Target::TypeVariable(index as u32), role);
        (name, is_new)
    }

    fn report_undeclared(&mut self, token: &SyntaxToken) {
        let (variable, ty) = (token.text(), self.item.name(self.db));
        let message = format!("`{variable}` is not a parameter of `{ty}`");
        let diagnostic = Diagnostic::new(Code::Unresolved, token.text_range(), message)
            .with_hint(format!("Declare it after the type's name: `type {ty} {variable} = …`."));
        self.error(diagnostic);
    }

    fn invalid(&mut self, range: TextRange, message: impl Into<String>, hint: &str) -> Option<TypeRef> {
        self.error(Diagnostic::new(Code::InvalidType, range, message).with_hint(hint));
        None
    }
}

fn unquoted(variable: &SyntaxToken) -> &str {
    variable.text().strip_prefix('\'').unwrap_or(variable.text())
}
